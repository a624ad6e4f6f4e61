"""`pull` and `push` against what a live Odoo replied; see four_mondays.py."""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest

from lotwise.erp.connector import Access, ChoiceNeeded, connect
from lotwise.erp.odoo import client
from lotwise.inputs import load
from lotwise.reports import folder
from tests.erp.four_mondays import advice, lotwise, own_files, plan
from tests.erp.recorded_odoo import CUT, KEY, RecordedOdoo


@pytest.fixture
def odoo(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOTWISE_ODOO_KEY", KEY)
    with RecordedOdoo() as server:
        monkeypatch.setenv("LOTWISE_TODAY", server.facts["monday"])
        yield server


def pull(odoo, *more, status=0):
    return lotwise(
        "pull", "odoo", *odoo.where, "--warehouse", odoo.facts["code"], "--out", "data", *more, status=status
    )


def test_four_mondays_send_the_requests_that_did_no_harm_on_a_live_odoo(odoo, monkeypatch):
    monkeypatch.setattr(folder, "report_html", lambda _: "")  # its charts would take most of the time
    for week in range(4):
        monday = date.fromisoformat(odoo.facts["monday"]) + timedelta(7 * week)
        monkeypatch.setenv("LOTWISE_TODAY", str(monday))
        odoo.go_to(f"pull {week}")
        pull(odoo)
        plan(odoo.facts["code"], monday, week)
        push = ["push", "plan", "--to", "odoo", *odoo.where, "--through", monday + timedelta(7)]
        odoo.go_to(f"cut push {week}")
        assert "Create" in lotwise(*push, "--dry-run")
        assert odoo.unused[-1].endswith("/create")
        for step, status in (("cut push", 2), ("push", 0), ("push again", 0)):
            odoo.go_to(f"{step} {week}")
            said = lotwise(*push, status=status)
            assert not odoo.unused, said
    assert [line["action"] for line in advice()] == ["cancel"]
    assert not any(KEY.encode() in path.read_bytes() for path in Path().rglob("*") if path.is_file())


def test_the_pulled_plant_is_the_one_that_was_made(odoo):
    pull(odoo)
    for name, text in own_files(odoo.facts["code"], date.fromisoformat(odoo.facts["monday"]), 0).items():
        Path("data", name).write_text(text)
    pull(odoo)  # beside the planner's own files
    problem = load("data")
    names = [item.split()[1] for item in problem.items]
    found = zip(problem.opening_stock, problem.lead_time, problem.unit_cost, problem.is_bought, strict=True)
    assert dict(zip(names, found, strict=True)) == {
        "Shade": (90, 1, 4, True), "Bulb": (300, 2, 1, True), "Steel": (240, 1, 2, True), "Ribbon": (0, 1, 1, True),
        "Base": (90, 1, 8, False), "Lamp": (10, 0, 25, False),
    }  # fmt: skip
    lamp = names.index("Lamp")
    assert {names[part]: each for parent, part, each in problem.bom.links() if parent == lamp} == {
        "Base": 1,
        "Shade": 1,
        "Bulb": 2,
    }
    bench, routes = problem.resources.index(f"Bench {odoo.facts['code']}"), problem.routes
    usual, spare = routes.of_item(lamp)
    assert (routes.unit_time[usual, bench], routes.setup_time[usual, bench]) == pytest.approx((5 / 60, 0.5))
    assert routes.unit_time[spare, 1 - bench] == pytest.approx(10 / 60)
    assert (problem.open_capacity[bench, 1:4].tolist(), problem.open_capacity[1 - bench, 2]) == ([40, 0, 40], 40)
    assert [(line.due, line.quantity) for line in problem.customer_order_lines] == [(6, 15)]


def test_of_several_warehouses_it_asks_for_one(odoo):
    with pytest.raises(ChoiceNeeded) as asked:
        connect("odoo", Access(odoo.url, odoo.facts["database"], KEY))
    assert asked.value.choices == ("WH", odoo.facts["code"])


def test_long_lists_are_read_in_pages(monkeypatch):
    def call(_, model, method, domain, limit, **more):
        return [{"id": k} for k in range(domain[0][2] + 1, 8)][:limit]

    monkeypatch.setattr(client, "PAGE", 3)
    monkeypatch.setattr(client.Client, "call", call)
    found = client.Client(Access("http://127.0.0.1", "a", "b")).records("product.product", "name")
    assert [record["id"] for record in found] == list(range(1, 8))


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        ((401, {}, "{}"), "does not accept the key"),
        ((403, {}, json.dumps({"message": f"Not for {KEY}"})), "needs the User rights"),
        ((404, {}, "<html>"), "does not answer as Odoo 19"),
        ((200, {}, "<html>"), "does not answer as Odoo 19"),
        ((200, {}, "[]"), "does not answer as Odoo 19"),
        ((502, {}, "<html>"), "HTTP 502"),
        ((200, {"Content-Length": 99}, "[{"), "cut off"),
        ((CUT, {}, ""), "cut off"),
    ],
)
def test_a_failure_is_explained_and_writes_nothing(odoo, fault, said):
    odoo.fault = fault
    error = pull(odoo, status=2)
    assert said in error and KEY not in error
    assert not list(Path().rglob("*.csv"))


def test_a_time_out_is_explained(odoo):
    odoo.delay = 0.5
    assert "did not answer within 0.05 s" in pull(odoo, "--timeout", "0.05", status=2)


def test_the_key_follows_no_redirect_and_goes_through_no_proxy(odoo, monkeypatch):
    with RecordedOdoo() as other:
        monkeypatch.setenv("http_proxy", other.url)
        odoo.fault = (307, {"Location": f"{other.url}/json/2/res.users/context_get"}, "")
        assert "the key is not sent on" in pull(odoo, status=2)
        assert not other.requests


def test_no_key_and_a_password_in_the_address_are_refused(odoo, monkeypatch):
    error = pull(odoo, "--url", odoo.url.replace("//", "//me:secret@"), status=2)
    assert "no login" in error and "secret" not in error
    monkeypatch.delenv("LOTWISE_ODOO_KEY")
    assert "LOTWISE_ODOO_KEY is not set" in pull(odoo, status=2)
    assert not odoo.requests


def test_a_users_file_under_a_name_that_pull_writes_is_untouched(odoo):
    pull(odoo)
    for path in sorted(Path("data").glob("*.csv")):
        pulled = path.read_bytes()
        path.write_bytes(b"mine")
        assert path.name in pull(odoo, status=2)
        assert path.read_bytes() == b"mine"
        path.write_bytes(pulled)
