# From the top folder: docker build -f deploy/Dockerfile -t lotwise .
FROM python:3.11-slim

COPY pyproject.toml README.md LICENSE app.py /src/
COPY core /src/core
COPY pages /src/pages
COPY sample_data /src/sample_data
COPY .streamlit/config.toml /src/.streamlit/
RUN pip install --no-cache-dir /src && useradd --create-home lotwise && install -d -m 700 -o lotwise /data

USER lotwise
WORKDIR /home/lotwise
ENV LOTWISE_DATA_DIR=/data NUMBA_CACHE_DIR=/data/compiled STREAMLIT_SERVER_HEADLESS=true
VOLUME /data
EXPOSE 8501
CMD ["lotwise", "dashboard", "--host", "0.0.0.0", "--port", "8501"]
