"""Typing and pasting in a grid, as a planner does."""

from playwright.sync_api import expect

from tests.browser.harness import settle

CLIPBOARD = {"permissions": ["clipboard-read", "clipboard-write"]}


class Grid:
    def __init__(self, page, title):
        self.page, self.table = page, page.get_by_role("grid", name=title, exact=True)

    def cell(self, row, column):
        """`row` counts from 0, or from the end; `column` is how its heading starts."""
        expect(self.table.locator("th", has_text=column).first).to_be_attached()
        place = [title.startswith(column) for title in self.table.locator("th").all_text_contents()].index(True)
        return self.table.locator("tbody tr[aria-rowindex]").nth(row).locator("td").nth(place)

    def choose(self, row, column):
        if row < 0:
            self.table.locator("..").evaluate("frame => frame.scrollTop = frame.scrollHeight")
            expect(self.table.locator("td.blank")).to_be_attached()
        if (cell := self.cell(row, column)).get_attribute("aria-selected") == "true":
            self.table.locator("..").locator("input").focus()
        else:
            cell.click()

    def type(self, row, column, text, then="Enter"):
        self.choose(row, column)
        self.page.keyboard.type(text)
        if then:
            self.page.keyboard.press(then)
            self.wait()

    def paste(self, row, column, text):
        self.choose(row, column)
        self.page.evaluate("text => navigator.clipboard.writeText(text)", text)
        self.page.keyboard.press("ControlOrMeta+v")
        self.wait()

    def wait(self):
        expect(self.table.locator("../..")).to_have_attribute("aria-busy", "false")
        settle(self.page, pauses=1)
