import os

import pytest

from tests.browser.harness import TIMEOUT_MS, Dashboard, find_chromium, launch_chromium, open_page


@pytest.fixture(scope="session")
def missing():
    """Skips for want of a program, except in CI, where that is a failure."""

    def report(reason):
        (pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip)(reason)

    return report


@pytest.fixture(scope="module")
def browser(missing):
    # For a module, not the session: Playwright keeps an event loop running, which other tests cannot share.
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=TIMEOUT_MS)
    with sync_playwright() as playwright:
        if find_chromium(playwright) is None:
            missing("Browser tests need Chromium: install it, or name it in LOTWISE_CHROMIUM.")
        yield launch_chromium(playwright)


@pytest.fixture(scope="module")
def dashboard(browser, tmp_path_factory):
    """A local server for one test module."""
    with Dashboard(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def visit(browser):
    """`visit(url)` opens a page in a fresh browser context, which is closed after the test."""
    pages = []

    def open_fresh(url=None, **options):
        pages.append(open_page(browser, url, **options))
        return pages[-1]

    yield open_fresh
    for page in pages:
        page.context.close()
