"""Random page switches and clicks around the ends of solves, on a busy machine. No page may be left dead or white.

    python benchmarks/page_switches.py [--actions 200] [--seed 0] [--hogs 2]

It ends by itself, with status 1 if a page does not come to rest whole, or is not the one that was asked for.
"""

import argparse
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, sync_playwright
from playwright.sync_api import TimeoutError as StillWaiting

from lotwise.runs.database import Database

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.harness import Dashboard, delay_messages, launch_chromium, open_page, settle

PAGES = ("Data", "Plan", "Plan", "Plan", "Results", "Results", "Overview", "Solver", "Compare", "Saved runs")
SOLVE_SECONDS, PATIENCE_MS, MOST_BROKEN = 3, 25_000, 3
LATENCY_MS = 120  # of a hosted server. Messages then cross on their way, which they seldom do on loopback
# Timed inside the page: a busy machine would hold up each call from outside, and no two would come close together.
ACT = """async (actions) => {
    let last = "";
    const isRested = () => last === "Data" && document.querySelector("[data-test-script-state=notRunning]");
    for (const [pause, title, share] of actions) {
        await new Promise((resolve) => setTimeout(resolve, pause));
        const isHarmless = (b) => b.role === "tab" || /Workbook|Share|for the ERP|Templates/.test(b.textContent);
        const buttons = [...document.querySelectorAll("[role=tab], button")].filter(isHarmless);
        const link = [...document.querySelectorAll("header a")].find((a) => a.textContent.endsWith(title));
        const toPlan = [...document.querySelectorAll("button")].find((b) => b.textContent.endsWith("Continue to Plan"));
        if (title === "Plan" && toPlan && isRested()) toPlan.click(); // the server switches, not the browser
        else (title ? link : buttons[Math.floor(share * buttons.length)])?.click();
        last = title || last;
    }
}"""
IS_WHOLE = """title => document.querySelector("h1")?.innerText.trim() === title
    && document.querySelector("[data-test-script-state=notRunning][data-test-connection-state=CONNECTED]")
    && !document.querySelector("[data-stale=true], [data-testid=stException], [data-testid=stSkeleton]")
    && !/not taken|could not be drawn|Connection error|Still solving|Best plan so far/.test(document.body.innerText)
    && document.querySelectorAll("[data-testid=stElementContainer]").length > 5"""


def one_solve(page: Page, database: Database, rng: random.Random) -> tuple[int, str]:
    """Start a solve, and act around its end. Returns the number of actions, and the page that was asked for last."""
    page.evaluate(ACT, [(0, "Plan", 0)])
    settle(page)
    page.wait_for_timeout(2 * LATENCY_MS)
    page.get_by_role("button", name="Make the plan").click()
    page.get_by_role("button", name="Stop").wait_for()
    actions = [(1000 * rng.uniform(0.3, 0.9) * SOLVE_SECONDS, rng.choice(PAGES), 0.0)]
    for _ in range(rng.randrange(2, 14)):
        title = rng.choice(PAGES) if rng.random() < 0.8 else ""
        actions.append((rng.choice((20, 100, 250, 400, 600, 900)), title, rng.random()))
    page.evaluate(ACT, actions)
    while database.rows("SELECT 1 FROM runs WHERE ended IS NULL"):
        page.wait_for_timeout(200)
    return len(actions), [title for _, title, _ in actions if title][-1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--actions", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--hogs", type=int, default=2, choices=range(9), help="processes that keep the machine busy")
    parser.add_argument("--pictures", type=Path, help="a folder for a screenshot of each broken page")
    options = parser.parse_args()
    rng, actions, solves, broken = random.Random(options.seed), 0, 0, 0
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        Dashboard(folder) as server,
        sync_playwright() as playwright,
    ):
        page = open_page(launch_chromium(playwright))
        delay_messages(page, LATENCY_MS)
        page.goto(f"{server.url}/plan")
        page.get_by_text("More settings").click()
        page.get_by_role("textbox", name="Time limit").fill(str(SOLVE_SECONDS))
        page.keyboard.press("Enter")
        settle(page)
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", lambda line: line.type == "error" and print(f"The browser says: {line.text[:200]}"))
        hog = [sys.executable, "-c", "import os\nparent = os.getppid()\nwhile os.getppid() == parent: pass"]
        hogs = [subprocess.Popen(hog) for _ in range(options.hogs)]
        try:
            while actions < options.actions and broken < MOST_BROKEN:
                solves, title = solves + 1, "Plan"
                try:
                    made, title = one_solve(page, Database(server.data_dir), rng)
                    actions += made
                    for _ in range(2):  # a late message may still break it
                        page.wait_for_timeout(700)
                        page.wait_for_function(IS_WHOLE, arg=title, timeout=PATIENCE_MS)
                    page.keyboard.press("Escape")
                except StillWaiting:
                    broken += 1
                    print(
                        f"After solve {solves}, {title} shows: {page.locator('body').inner_text()[-200:]!r}", flush=True
                    )
                    if options.pictures:
                        page.screenshot(path=options.pictures / f"broken-{solves}.png")
                    page.reload()
                    settle(page)
        finally:
            for process in hogs:
                process.kill()
        faults = server.log.read_text().count("Traceback")
    print(f"{actions} actions around {solves} solves, beside {options.hogs} busy processes")
    print(f"{broken} broken pages, {faults} faults in the server's log")
    return int(bool(broken or faults))


if __name__ == "__main__":
    sys.exit(main())
