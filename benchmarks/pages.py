"""How fast the dashboard answers in a real browser: `python -m benchmarks.pages [CASE]`.

It times the sample's first plan, then page switches and filter changes with a solved case: a folder of input files, or
else a generated one. A step is timed from the click until the script has ended and every chart on the page is drawn.
"""

import argparse
import os
import platform
import statistics
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from lotwise.generator import generate_case
from lotwise.inputs import write_tables
from tests.browser.harness import Dashboard, launch_chromium, open_page, settle

FIRST_PLAN_SECONDS, DRAW_SECONDS = 5.0, 2.0
PAGES = ("Data", "Results", "Compare", "Stress test and release", "Backtest", "Solver", "Study", "Saved runs", "Plan")
FILTERED_TABS = ("Lots", "MRP grid", "Inventory", "Adjustments", "Structure")

# A quick script ends before the page has shown that it runs, so the server's answer is what tells.
_LISTEN = """window.WebSocket = class extends WebSocket {
    constructor(...given) {
        super(...given);
        this.addEventListener("message", () => { window.heardAt = performance.now(); });
    }
};"""
# Timed inside the page, so that Playwright's own round trips do not count. It must then stay drawn a moment.
_WATCH = """() => {
    const app = document.querySelector('[data-testid="stApp"]');
    const isIdle = () => app.dataset.testScriptState === "notRunning";
    const onShow = selector => [...document.querySelectorAll(selector)].filter(element => element.checkVisibility());
    const isDrawn = () => !onShow('[data-testid="stSkeleton"], [data-stale="true"]').length &&
        onShow('[data-testid="stPlotlyChart"]').every(chart => chart.querySelector(".main-svg"));
    window.drawn = new Promise((resolve, reject) => {
        let start, drawnAt;
        setTimeout(() => reject(new Error("The click drew nothing within 20 s.")), 20000);
        document.addEventListener("pointerdown", () => { start = performance.now(); }, {once: true, capture: true});
        const check = () => {
            const now = performance.now();
            if (!(window.heardAt > start && isIdle() && isDrawn())) drawnAt = undefined;
            else if (!(drawnAt > window.heardAt)) drawnAt = now;
            else if (now - drawnAt > 250) return resolve((drawnAt - start) / 1000);
            requestAnimationFrame(check);
        };
        check();
    });
}"""


def timed(page: Page, click: Callable[[], None]) -> float:
    settle(page)
    page.evaluate(_WATCH)
    click()
    return float(page.evaluate("window.drawn"))


def open_menu(page: Page, title: str) -> None:
    page.get_by_test_id("stTopNavLink").filter(has_text=title).click()


def open_tab(page: Page, name: str) -> None:
    page.get_by_role("tab", name=name, exact=True).click()


def first_plan(page: Page) -> float:
    open_menu(page, "Plan")
    button = page.get_by_role("button", name="Make the plan")
    button.wait_for()
    settle(page)
    started = time.perf_counter()
    button.click()
    page.get_by_text("checked against every limit").or_(page.get_by_text("Expected cost")).first.wait_for()
    seconds = time.perf_counter() - started
    if (stop := page.get_by_role("button", name="Stop")).count():
        stop.click()
    page.get_by_text("Expected cost").first.wait_for()
    return seconds


def solve_case(page: Page, folder: Path) -> None:
    open_menu(page, "Data")
    page.locator("input[type=file]").set_input_files(sorted(file for file in folder.iterdir() if file.is_file()))
    page.get_by_role("button", name="Remove").first.wait_for()
    settle(page)
    page.get_by_role("button", name="Continue to Plan").click()
    page.get_by_role("button", name="Make the plan").click()
    page.get_by_text("Expected cost").first.wait_for(timeout=180_000)


def reopen_latest(page: Page) -> None:
    page.get_by_role("button", name="Reopen the latest run").click()
    page.get_by_text("Expected cost").first.wait_for()


def pick_another_item(page: Page) -> float | None:
    field = page.get_by_role("combobox", name="Item", exact=True)
    if not field.count():
        return None
    chosen = field.input_value()
    field.click()
    return timed(page, page.get_by_role("option").filter(has_not_text=chosen).first.click)


def browse(page: Page, rounds: int) -> dict[str, list[float]]:
    times = defaultdict(list)
    for _ in range(rounds):
        for title in PAGES:
            times[f"Page: {title}"].append(timed(page, partial(open_menu, page, title)))
            tabs = page.get_by_role("tab").all_inner_texts() if title in ("Data", "Results") else []
            for name in (*tabs[1:], *tabs[:1]):
                times[f"{title} tab: {name}"].append(timed(page, partial(open_tab, page, name)))
                if title == "Results" and name in FILTERED_TABS and (seconds := pick_another_item(page)):
                    times[f"Another item: {name}"].append(seconds)
    return times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", type=Path)
    parser.add_argument("--items", type=int, default=20)
    parser.add_argument("--periods", type=int, default=50)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument(
        "--keep", type=Path, help="a folder for the server; a run that is saved there is not solved again"
    )
    arguments = parser.parse_args()
    first = None
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        server = Dashboard(arguments.keep or scratch)
        is_solved, case = server.data_dir.exists(), arguments.case or Path(scratch, "case")
        if arguments.case is None:
            write_tables(generate_case(arguments.items, arguments.periods, scenarios=0)[0], case)
        with server:
            page = open_page(launch_chromium(playwright))
            page.add_init_script(_LISTEN)
            page.goto(server.url)
            settle(page)
            if is_solved:
                reopen_latest(page)
            else:
                first = first_plan(page)
                solve_case(page, case)
            times = browse(page, arguments.rounds)
    name = case.name if arguments.case else f"{arguments.items} items × {arguments.periods} periods"
    print(f"{platform.platform()}, {os.cpu_count()} cores; {name}\n")
    print("| step | median (s) | slowest (s) |\n|---|---|---|")
    for step, seconds in times.items():
        print(f"| {step} | {statistics.median(seconds):.2f} | {max(seconds):.2f} |")
    slowest = max(map(max, times.values()), default=0.0)
    print(f"\nSlowest step: {slowest:.2f} s (target {DRAW_SECONDS} s)")
    if first is not None:
        print(f"The sample's first plan: {first:.2f} s after the click (target {FIRST_PLAN_SECONDS} s)")
    return int(slowest > DRAW_SECONDS or (first or 0) > FIRST_PLAN_SECONDS)


if __name__ == "__main__":
    sys.exit(main())
