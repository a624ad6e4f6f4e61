import io
import re

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from lotwise.samples import SAMPLES
from tests.browser.harness import download, settle
from tests.browser.test_planning import choose, click, fill, go, upload
from tests.browser.visiting import entries

START = "2027-01-25"
PATIENCE_MS = 300_000


def sample(name):
    return pd.read_csv(SAMPLES["bicycles"].folder / f"{name}.csv")


def test_the_sample_factory_is_replayed_within_its_components_and_capacity(dashboard, visit):
    page = visit(f"{dashboard.url}/backtest")
    page.get_by_role("combobox", name="Replay from").fill(START)
    page.get_by_role("option", name=START).click()
    expect(page.get_by_text("5 plans for")).to_be_visible()
    page.get_by_role("button", name="Run the backtest").click()
    answer = page.get_by_text("Over 5 periods Lotwise delivered")
    expect(answer).to_be_visible(timeout=PATIENCE_MS)
    page.reload()
    expect(answer).to_be_visible()
    settle(page)
    rows = pd.read_csv(io.BytesIO(download(page, "Lots and stock")))

    items, routing = sample("items").set_index("item"), sample("routing")
    hours = sample("resources").set_index("resource").fillna(0)
    sales = sample("history").pivot(index="item", columns="period", values="demand").loc[:, START:]
    assert set(rows["policy"]) == {"lotwise", "mrp"}
    for _, run in rows.groupby("policy"):
        lot, stock = (run.pivot(index="item", columns="period", values=name) for name in ("lot", "stock"))
        flow = lot.apply(lambda row: row.shift(items["lead_time"][row.name], fill_value=0), axis=1)
        flow = flow.sub(sales, fill_value=0)
        for order in sample("receipts").itertuples():  # today's open orders, as far from the replay's start
            flow.loc[order.item, flow.columns[(pd.Timestamp(order.period) - pd.Timestamp("2027-03-01")).days // 7]] += (
                order.quantity
            )
        for line in sample("bom").itertuples():
            flow.loc[line.component] -= line.quantity * lot.loc[line.parent]
        assert np.allclose(flow.cumsum(axis=1).add(items["opening_stock"], axis=0).loc[stock.index], stock, atol=1e-4)
        assert (stock.drop(sales.index) >= 0).all(axis=None) and (lot >= 0).all(axis=None) and lot.any(axis=None)
        quickest = routing.dropna(subset="route").groupby("item")["unit_time"].min()
        assert (quickest @ lot.loc[quickest.index] <= hours.filter(like="Welding", axis=0)["capacity"].sum() + 16).all()
        for resource, steps in routing[routing["route"].isna()].groupby("resource"):
            made = lot.loc[steps["item"]].to_numpy()
            load = steps["unit_time"].to_numpy() @ made + steps["setup_time"].to_numpy() @ (made > 0)
            assert (load <= hours["capacity"][resource] + hours["overtime_limit"][resource] + 1e-6).all()


def test_two_backtests_are_told_apart_and_a_double_click_deletes_one(dashboard, visit):
    page = visit(dashboard.url)
    upload(page, history="item,period,demand\n" + "".join(f"Pump,{t},{10 + t % 4}\n" for t in range(1, 25)))
    expect(page.get_by_text("1 finished item and 0 components")).to_be_visible()
    go(page, "Backtest")
    choose(page, "Replay from", "21")
    saved = page.get_by_role("combobox", name="Saved backtests")
    for ahead in (2, 3):
        fill(page, "looks ahead", ahead)
        click(page, "Run the backtest")
        expect(saved).to_have_value(re.compile(f"{ahead} periods ahead"))
        expect(page.get_by_role("button", name="Every plan")).to_be_visible(timeout=PATIENCE_MS)
    click(page, "Delete")
    page.get_by_role("button", name="Delete this backtest").dblclick()
    expect(saved).to_have_value(re.compile("2 periods ahead"))
    settle(page)
    click(page, "Undo")
    go(page, "Saved runs")
    listed = entries(page).filter(has_text="history")
    expect(listed).to_contain_text(["3 periods ahead", "2 periods ahead"])
    listed.last.get_by_role("button", name="Open").click()
    expect(saved).to_have_value(re.compile("2 periods ahead"))
