"""A Monday with an ERP, in Chromium: pull, plan, push."""

from datetime import date

from playwright.sync_api import expect

from tests.browser.harness import Dashboard, settle
from tests.browser.test_planning import click, go
from tests.erp.four_mondays import own_files
from tests.erp.recorded_odoo import KEY, RecordedOdoo


def test_a_monday_is_pull_plan_and_push_and_a_visitor_gives_only_the_key(visit, tmp_path):
    with RecordedOdoo(is_lenient=True) as odoo:
        code, monday = odoo.facts["code"], odoo.facts["monday"]
        settings = {"URL": odoo.url, "DATABASE": odoo.facts["database"], "KEY": "the operator's, which is not lent"}
        env = {f"LOTWISE_ODOO_{name}": value for name, value in settings.items()}
        with Dashboard(tmp_path, env=env | {"LOTWISE_TODAY": monday, "LOTWISE_ACCESS": "public"}) as dashboard:
            page = visit(dashboard.url)
            files = own_files(code, date.fromisoformat(monday), 0)
            files["forecast.csv"] = (
                files["forecast.csv"].replace("mean", "mean,std").replace("0\n", "0,0\n").replace("5\n", "5,0\n")
            )
            uploads = [{"name": name, "mimeType": "text/csv", "buffer": text.encode()} for name, text in files.items()]
            page.locator("input[type=file]").set_input_files(uploads)
            expect(page.get_by_text("5 finished items")).to_be_visible()

            click(page, "Pull from Odoo")
            dialog = page.get_by_role("dialog")
            expect(dialog.get_by_label("Address")).to_have_count(0)
            for key, answer in (("wrong", "does not accept the key"), (KEY, "more than one warehouse")):
                dialog.get_by_label("API key", exact=True).fill(key)
                dialog.get_by_role("button", name="Pull", exact=True).click()
                expect(dialog.get_by_text(answer)).to_be_visible()
                settle(page)
            dialog.get_by_role("combobox").click()
            page.get_by_role("option", name=code).click()
            dialog.get_by_role("button", name="Pull", exact=True).click()

            click(page, "Make the plan")

            odoo.go_to("cut push 0", "push 0")
            click(page, "Push to Odoo")
            expect(dialog.get_by_text("Only drafts are made")).to_be_visible()
            assert not [route for route, _ in odoo.requests if route.endswith("/create")]
            dialog.get_by_role("button", name="Make").click()
            expect(dialog.get_by_text("Confirm them in Odoo")).to_be_visible()
            made = [
                values
                for route, request in odoo.requests
                if route.endswith("/create")
                for values in request["vals_list"]
            ]
            assert made and all(values["origin"].startswith("Lotwise lotwise_") for values in made)

            page.keyboard.press("Escape")
            go(page, "Overview")
            expect(page.get_by_text("Average stock, value")).to_be_visible()
    assert "Traceback" not in dashboard.log.read_text()
    assert not any(KEY.encode() in path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
