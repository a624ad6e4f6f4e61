"""The dashboard's entry point: `streamlit run app.py`."""

from lotwise.ui.shell import run_app

run_app()
