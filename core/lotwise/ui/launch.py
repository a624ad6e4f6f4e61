"""Starts the dashboard from a checkout or an installed wheel, in any working folder."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def app_folder() -> Path:
    """Where app.py, pages/, sample_data/ and .streamlit/ are."""
    installed = _PACKAGE / "_app"
    return installed if installed.is_dir() else _PACKAGE.parents[1]


def serve(host: str = "127.0.0.1", port: int | None = None) -> None:
    """Serve until interrupted. With no `port`, the first free one from 8501."""
    # An OpenID sign-in lives in cookies, which pass the 8 KB that the websockets library takes by default.
    os.environ.setdefault("WEBSOCKETS_MAX_LINE_LENGTH", "65536")
    from streamlit.web import cli

    options = [f"--server.address={host}", "--server.fileWatcherType=none", "--server.showEmailPrompt=false"]
    if port is not None:
        options.append(f"--server.port={port}")
    cli.main(["run", str(app_folder() / "app.py"), *options], prog_name="lotwise dashboard")
