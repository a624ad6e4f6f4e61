"""Several browsers press "Make the plan" at the same moment, on one server on loopback.

    python benchmarks/load_test.py [--browsers 10] [--seconds 10]

Each is a public visitor with a service level of its own. While the solves run, they take turns to switch pages.
It ends by itself, with status 1 if a solve fails, results are mixed up or a target is missed.
"""

import argparse
import sys
import tempfile
import threading
import time
from itertools import cycle
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, expect, sync_playwright

from lotwise.runs import ServerConfig, Workspace
from lotwise.runs.config import usable_cores
from lotwise.runs.database import Database
from lotwise.runs.job import memory_mb, process_tree
from lotwise.runs.job_queue import JobQueue
from lotwise.runs.policy import owner_of
from lotwise.ui.text import amount

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.harness import TIMEOUT_MS, Dashboard, launch_chromium, open_page, settle

PAGE_SECONDS, MEMORY_MB = 3.0, 2500
# Timed inside the page: from the click until the page shows that the solve was taken on.
CLICK_AT = """(button, moment) => { window.clickAnswered = new Promise((resolve) => setTimeout(() => {
    const started = performance.now();
    button.click();
    const timer = setInterval(() => {
        const seconds = (performance.now() - started) / 1000;
        const isTaken = [...document.querySelectorAll("button")].some((b) => /Stop|Workbook/.test(b.textContent));
        if (isTaken || seconds > 60) { clearInterval(timer); resolve(seconds); }
    }, 20);
}, moment - Date.now())); }"""
# From the click until the new page's title is there and its script has come to rest.
SWITCH = """(link, title) => new Promise((resolve) => {
    const started = performance.now();
    link.click();
    const timer = setInterval(() => {
        const seconds = (performance.now() - started) / 1000;
        const isDrawn = document.querySelector("h1")?.innerText.trim() === title
            && document.querySelector("[data-test-script-state=notRunning]");
        if (isDrawn || seconds > 60) { clearInterval(timer); resolve(seconds); }
    }, 20);
})"""


def choose(page: Page, level: int, seconds: int) -> None:
    page.get_by_text("More settings").click()
    settle(page)
    for label, value in (("Service level (%)", level), ("Time limit (s)", seconds)):
        field = page.get_by_role("textbox", name=label)
        field.fill(str(value))
        field.press("Enter")
        settle(page)


def switch(page: Page, title: str) -> float:
    return float(page.locator("header a", has_text=title).first.evaluate(SWITCH, title))


def watch_memory(pid: int, readings: list[float], done: threading.Event) -> None:
    while not done.wait(0.25):
        readings.append(memory_mb(process_tree(pid)))


def has_own_result(page: Page, level: int, queue: JobQueue) -> bool:
    """The visitor owns one finished run, for their own service level, and their page shows its cost."""
    workspace = Workspace(queue, owner_of("public", page.evaluate("localStorage.getItem('lotwise.key')")))
    runs = workspace.runs()
    result = workspace.result(runs[0].id) if [run.state for run in runs] == ["finished"] else None
    if result is None or result.plan is None or round(100 * result.settings.service_level) != level:
        return False
    switch(page, "Plan")
    expect(page.get_by_text("Expected cost").first).to_be_visible(timeout=TIMEOUT_MS)
    return amount(result.objective) in page.get_by_test_id("stMetric").first.inner_text()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--browsers", type=int, default=10, choices=range(1, 21), metavar="1..20")
    parser.add_argument("--seconds", type=int, default=10, choices=range(1, 61), metavar="1..60", help="for a solve")
    options = parser.parse_args()
    levels = range(95, 95 - options.browsers, -1)

    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        Dashboard(folder, env={"LOTWISE_ACCESS": "public"}) as server,
        sync_playwright() as playwright,
    ):
        memory: list[float] = []
        done = threading.Event()
        threading.Thread(target=watch_memory, args=(server.process.pid, memory, done), daemon=True).start()
        # One Chromium each: in a shared one, a visitor also waits for the other visitors' drawing.
        pages = [open_page(launch_chromium(playwright), f"{server.url}/plan") for _ in levels]
        for page, level in zip(pages, levels, strict=True):
            choose(page, level, options.seconds)

        started = time.time() + 1 + 0.3 * len(pages)
        for page in pages:
            page.get_by_role("button", name="Make the plan").evaluate(CLICK_AT, 1000 * started)
        clicks = [page.evaluate("window.clickAnswered") for page in pages]

        database, answers = Database(server.data_dir), []
        deadline = started + len(pages) * (options.seconds + 10) + 60
        for page in cycle(pages):
            answers += [switch(page, "Saved runs"), switch(page, "Plan")]
            if not database.rows("SELECT 1 FROM runs WHERE ended IS NULL") or time.time() > deadline:
                break
        first, last, ended = database.rows("SELECT min(created), max(created), max(ended) FROM runs")[0]
        queue = JobQueue(ServerConfig(data_dir=server.data_dir))
        right = sum(has_own_result(page, level, queue) for page, level in zip(pages, levels, strict=True))
        done.set()
        queue.close()

    print(f"{len(pages)} browsers, {usable_cores()} cores shared with Chromium, {options.seconds} s for a solve")
    print(f"submitted within      {last - first:.1f} s")
    print(f"finished, own result  {right} of {len(pages)}, the last after {(ended or deadline) - first:.0f} s")
    print(f"answer to the click   median {median(clicks):.2f} s, slowest {max(clicks):.2f} s")
    print(f"page switch           median {median(answers):.2f} s, slowest {max(answers):.2f} s of {len(answers)}")
    print(f"peak memory           {max(memory):,.0f} MB resident, summed over the server and its workers")
    return int(right < len(pages) or max(answers + clicks) > PAGE_SECONDS or max(memory) > MEMORY_MB)


if __name__ == "__main__":
    sys.exit(main())
