import pytest
from streamlit.testing.v1 import AppTest

from lotwise.inputs import ReadOptions, profile_bytes
from lotwise.ui.views.data_tabs import tabs_of
from tests.ui.driver import BOM, FORECAST, Planner


@pytest.fixture
def planner():
    return Planner()


@pytest.mark.parametrize("sample", ["bicycles", "paper", "tiny"])
def test_every_tab_draws_every_sample(planner, sample):
    planner.set("selectbox", "Plan for", sample)
    for tab in tabs_of(planner.case.problem):
        planner.open("data", tab)
        assert "Ready to plan" in planner.text
        assert planner.app.dataframe or planner.grids, tab


def test_a_bom_and_a_forecast_are_enough_and_assumed_values_are_marked(planner):
    planner.upload(bom=BOM, forecast=FORECAST).open("data", "Costs and stock")
    assert "1 finished item and 1 component" in planner.text
    assert [{column: mark for column, (mark, _) in row.items()} for row in planner.grids[0]["marks"].values()] == [
        dict.fromkeys("123", "assumed")
    ] * 2


def test_an_upload_takes_nothing_from_the_sample_and_outlives_a_look_at_it(planner):
    planner.set("selectbox", "Plan for", "paper").upload(forecast=FORECAST)
    assert planner.case.settings.storage is None
    planner.set("selectbox", "Plan for", "tiny").open("plan").open("data").set("selectbox", "Plan for", "own")
    assert planner.case.problem.items == ("Table",)


def test_a_reading_is_confirmed_or_corrected_with_one_click(planner):
    planner.upload(forecast=FORECAST, items="Item,Zorp,Blick\nTable,15,2026-05-04\n")
    assert "2 readings of the files are unconfirmed" in planner.text and not planner.app.success
    planner.click("No: it is the opening stock").click("That is right")
    assert planner.case.problem.opening_stock.tolist() == [15] and planner.app.success


def test_a_bad_file_blocks_planning_until_it_is_removed(planner):
    planner.upload(forecast=FORECAST, bom=BOM + "Leg,Table,1\n")
    assert "to mend" in planner.text
    assert "not ready" in planner.open("plan").text
    planner.open("data").app.button(key="remove-bom.csv").click()
    assert "Ready to plan" in planner.run().text


def test_an_ambiguous_date_is_asked_about(planner):
    planner.upload(forecast="item,period,mean\nTable,01/01/2027,5\nTable,01/02/2027,6\nTable,01/03/2027,7\n")
    [question] = planner.case.reading.questions
    assert question.option == "date_order"
    planner.app.radio[0].set_value("month-first")
    assert "Ready to plan" in planner.run().text
    assert planner.case.options.date_order == "month-first"


def test_unknown_headers_are_mapped(planner):
    planner.upload(forecast="Thing,Slot,Guess,Other\nTable,1,20,99\nTable,2,30,99\n")
    assert planner.case.problem is None
    if planner.widget("selectbox", "This table holds").value != "forecast":
        planner.set("selectbox", "This table holds", "forecast")
    for label, header in (("Item", "Thing"), ("Period", "Slot"), ("Forecast quantity", "Other")):
        planner.set("selectbox", label, header)
    assert planner.case.problem.mean.tolist() == [[99, 99]]
    planner.open("data", "Files and columns").set("selectbox", "Forecast quantity", "Guess")
    assert planner.case.problem.mean.tolist() == [[20, 30]]


def test_settings_outlive_a_page_switch(planner):
    planner.open("plan").type("Service level", 97.5).set("radio", "Strategy", "static")
    planner.app.session_state["more-settings"] = True
    planner.run().app.session_state["more-settings"] = True
    planner.type("Storage", 500.0).open("data").open("study").open("plan")
    assert planner.widget("text_input", "Service level").value == "97.5"
    settings = planner.case.settings
    assert (settings.service_level, settings.strategy, settings.storage) == (0.975, "static", 500)


@pytest.mark.parametrize("page", ["results", "stress", "solver"])
def test_a_page_without_a_plan_leads_to_one(planner, page):
    assert "no plan" in planner.open(page).text
    assert planner.click("Go to Plan").app.title[0].value == "Plan"


def choosing_files():
    """The test runner draws a page without app.py around it, and it is app.py that keeps the drafts."""
    from lotwise.ui import access, state
    from lotwise.ui.state import saving_drafts
    from lotwise.ui.views.case_panel import choose_case, manage_case, upload_box

    with saving_drafts(access.require_access()):
        choose_case()
        upload_box()
        manage_case(state.current_case())


@pytest.mark.parametrize("mode", ["local", "public"])
def test_a_browser_finds_its_own_files_again_and_no_other_does(mode, monkeypatch):
    def session_of(browser):
        planner = Planner.__new__(Planner)
        planner.app = AppTest.from_function(choosing_files, default_timeout=120)
        planner.app.session_state["browser_key"] = f"{mode} {browser}"
        return planner.run()

    monkeypatch.setenv("LOTWISE_ACCESS", mode)
    ann = session_of("Ann")
    ann.app.file_uploader[0].set_value([("leeds_forecast.csv", FORECAST.encode(), "text/csv")])
    ann.run()
    assert session_of("Ann").case.problem.items == ("Table",)
    other = session_of("Bob")
    assert other.case.is_sample
    assert "leeds" not in str(other.widget("selectbox", "Plan for").options)
    assert session_of("Ann").click("Delete this case").case.is_sample
    assert session_of("Ann").case.is_sample


PURCHASES = (
    "Order Reference,Status,Product,Quantity,Received Qty,Unit,Expected Arrival\n"
    "P1,Purchase Order,Leg,3,1,Box,2\nP2,Cancelled,Leg,50,0,Box,2\nP3,Parked,Leg,7,0,Box,3\n"
)
WITH_QUESTIONS = {"bom": BOM, "forecast": FORECAST, "items": "item,unit\nLeg,Units\n", "purchase_orders": PURCHASES}


def test_questions_are_answered_by_choice_and_by_typing_and_the_rows_add_up(planner):
    planner.upload(**WITH_QUESTIONS)
    [skip] = [choice for question in planner.case.reading.questions for choice in question.choices if "skip" in choice]
    planner.set("radio", "Parked", skip).set("text_input", "own answer", "200").open("data", "Reconciliation")
    assert planner.table("Open orders").set_index("Item")["Open orders"]["Leg"] == 400
    assert planner.table("Left out").set_index("File").loc["purchase_orders.csv", ["Used", "Left out"]].tolist() == [
        1,
        2,
    ]
    planner.open("data", "Files and columns").app.button(key="forget-unit-Leg:Box=200").click()
    assert [question.option for question in planner.run().case.reading.questions] == ["unit"]


def test_a_profile_answers_next_weeks_questions(planner):
    profile = profile_bytes(ReadOptions(value="Parked=skip", unit="Leg:Box=200"))
    planner.upload(**WITH_QUESTIONS).app.file_uploader[0].set_value([("a.lotwise-profile.json", profile, "text/json")])
    assert planner.run().case.problem.receipts.sum() == 400
    assert planner.case.options.unit == ("Leg:Box=200",)


def test_a_setting_is_read_as_a_file_would_be_and_nothing_is_planned_until_it_is_taken(planner):
    assert planner.open("plan").type("Service level", "97,5 %").case.settings.service_level == 0.975
    assert "at most 100" in planner.type("Service level", "975").text
    assert planner.widget("button", "Make the plan").disabled
    assert planner.type("Service level", "0,9").case.settings.service_level == 0.975
    assert planner.click("90%").case.settings.service_level == 0.9
    assert not planner.widget("button", "Make the plan").disabled


def test_uploads_are_read_in_a_worker(planner, monkeypatch):
    monkeypatch.setattr("lotwise.inputs.pipeline.read_sheets", None)  # in this process alone
    assert planner.upload(forecast=FORECAST).case.problem.items == ("Table",)
