"""A real dashboard on loopback, and Chromium to visit it. The benchmarks use it too."""

import contextlib
import itertools
import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

import psutil

from lotwise.runs.job import process_tree

ROOT = Path(__file__).parents[2]
TIMEOUT_MS = 60_000
# Chromium otherwise starts spare pages of its own for each new window, which doubles the work of a first visit.
UNWANTED = "WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess,RenderDocument,BackForwardCache"
UNWANTED += ",PaintHolding,Translate,OptimizationHints,HttpsUpgrades,MediaRouter,DialMediaRouteProvider"
CHROMIUM_OPTIONS = ["--no-proxy-server", "--disable-gpu", f"--disable-features={UNWANTED}"]
FIRST_PORT, PORTS_EACH = 20_000, 200  # below those that the system hands out by itself
_ports = itertools.cycle(FIRST_PORT + os.getpid() % 60 * PORTS_EACH + offset for offset in range(PORTS_EACH))


def free_port():
    """Each test process has ports of its own, so none takes one that another's server is about to use."""
    for port in itertools.islice(_ports, PORTS_EACH):
        with contextlib.suppress(OSError), socket.socket() as probe:
            probe.bind(("127.0.0.1", port))
            return port
    raise RuntimeError("No port is free.")


def wait_for_port(port, process, log):
    deadline = time.monotonic() + 90
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
            return
        time.sleep(0.1)
    raise RuntimeError(f"Nothing listens on port {port}:\n{log.read_text()}")


class Dashboard:
    """`streamlit run app.py` with a data folder of its own. Use it in a `with` block."""

    def __init__(self, folder, *, env=None, secrets="", port=None, command=None):
        self.folder, self.port = Path(folder), port or free_port()
        self.folder.mkdir(parents=True, exist_ok=True)
        self.data_dir, self.log = self.folder / "data", self.folder / "server.log"
        self.url = f"http://127.0.0.1:{self.port}"
        (self.folder / "secrets.toml").write_text(secrets)
        self.command = command or [sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py")]
        self.env = {
            "LOTWISE_DATA_DIR": str(self.data_dir),
            "STREAMLIT_SERVER_ADDRESS": "127.0.0.1",
            "STREAMLIT_SERVER_PORT": str(self.port),
            "STREAMLIT_SERVER_HEADLESS": "true",
            "STREAMLIT_SERVER_FILE_WATCHER_TYPE": "none",
            "STREAMLIT_BROWSER_GATHER_USAGE_STATS": "false",
            "STREAMLIT_SECRETS_FILES": str(self.folder / "secrets.toml"),
        } | (env or {})

    def start(self):
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command,
                cwd=self.folder,
                env=os.environ | self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            wait_for_port(self.port, self.process, self.log)
        except BaseException:
            self.kill()
            raise
        return self

    def stop(self):
        """As a service manager does by default: every process is asked to end, the server last."""
        for process in reversed(process_tree(self.process.pid)):
            with contextlib.suppress(psutil.Error):
                process.terminate()
        self.process.wait()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()


def find_chromium(playwright):
    """LOTWISE_CHROMIUM, or else one on the path, Playwright's own, or an installed Chrome or Edge."""
    candidates = [
        os.environ.get("LOTWISE_CHROMIUM"),
        *map(shutil.which, ("chromium", "chromium-browser", "google-chrome")),
        playwright.chromium.executable_path,
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        os.path.expandvars(r"%ProgramFiles%\Google\Chrome\Application\chrome.exe"),
        os.path.expandvars(r"%ProgramFiles(x86)%\Microsoft\Edge\Application\msedge.exe"),
    ]
    return next((path for path in candidates if path and Path(path).is_file()), None)


def launch_chromium(playwright):
    return playwright.chromium.launch(executable_path=find_chromium(playwright), args=CHROMIUM_OPTIONS)


def open_page(browser, url=None, **options):
    """A browser that has never seen the app: no cookies and no storage."""
    context = browser.new_context(**{"viewport": {"width": 1366, "height": 768}, "reduced_motion": "reduce"} | options)
    context.set_default_timeout(TIMEOUT_MS)
    page = context.new_page()
    if url:
        page.goto(url)
        settle(page)
    return page


def delay_messages(page, milliseconds):
    """As on the way to a hosted server, from the next load on. Streamlit's messages then cross."""
    page.add_init_script(
        "{ const send = WebSocket.prototype.send; WebSocket.prototype.send = function (data) {"
        f"setTimeout(() => send.call(this, data), {milliseconds}); }}; }}"
    )


def settle(page, pauses=2):
    """Wait until the script has drawn something and come to rest, and check that it raised nothing."""
    idle = '[data-testid="stApp"][data-test-script-state="notRunning"] [data-testid="stElementContainer"]'
    for _ in range(pauses):  # a click takes a moment to start the script
        page.wait_for_timeout(150)
        page.wait_for_selector(idle, state="attached")
    assert not page.get_by_test_id("stException").count(), page.get_by_test_id("stException").first.inner_text()


def download(page, label):
    """The bytes behind the download button `label`."""
    return Path(start_download(page, label).path()).read_bytes()


def start_download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).locator("visible=true").first.click()
    return started.value
