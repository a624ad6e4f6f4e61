"""A timer of one page that crosses the switch to another. benchmarks/page_switches.py tries this at random."""

from playwright.sync_api import expect

from tests.browser.harness import delay_messages, settle
from tests.browser.visiting import save_run

# Repeats the last message from a fragment's timer around a click, as if the timer had fired just then.
CROSSING = """{
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (data) { window.last = [this, data.slice()]; send.call(this, data); };
    window.cross = (button, [socket, tick]) => {
        button.click();
        for (let late = 20; late < 200; late += 20) setTimeout(() => send.call(socket, tick), late);
    };
}"""


def test_a_timer_that_crosses_a_switch_leaves_the_new_page_whole(dashboard, visit):
    save_run(dashboard.data_dir, "local", is_endless=True)
    page, failures = visit(), []
    page.on("pageerror", lambda error: failures.append(error))
    delay_messages(page, 200)
    page.add_init_script(CROSSING)
    page.goto(f"{dashboard.url}/runs")
    page.get_by_role("button", name="More").click()
    page.get_by_role("button", name="Run again").click()
    expect(page.get_by_role("button", name="Stop")).to_be_visible()
    settle(page)
    page.evaluate("window.last = null")
    page.wait_for_function("window.last")
    page.get_by_role("button", name="Open", exact=True).last.evaluate("button => cross(button, window.last)")
    expect(page.get_by_text("Expected cost")).to_be_visible()
    page.wait_for_timeout(1000)
    expect(page.get_by_role("heading", level=1)).to_have_text("Plan")
    assert not failures
