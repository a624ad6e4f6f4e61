"""What a push creates, replaces and leaves alone, in an ERP that is kept in memory."""

from dataclasses import replace

import pytest

from lotwise.erp import ExportChoices
from lotwise.erp import push as pushing
from lotwise.erp.connector import ErpError, RemoteOrder
from tests.erp.test_export import LOTS, planned

OTHER = LOTS | {"Table": [0, 11, 19], "Leg": [125, 0, 0]}


class Erp:
    title = place = "Mock"

    def __init__(self):
        self.orders, self.writes, self.cut_at = {}, 0, None

    def our_orders(self):
        return list(self.orders.values())

    def obstacles(self, documents):
        return []

    def create_drafts(self, documents):
        for lots in documents:
            record, items = max(self.orders, default=100 * self.writes) + 1, tuple(lot.item for lot in lots)
            self.orders[record] = RemoteOrder(lots[0].kind, record, f"N{record}", lots[0].order_id, "draft", items)
        self._wrote()
        return []

    def delete_draft(self, order):
        assert self.orders.pop(order.record).state == "draft"
        self._wrote()

    def _wrote(self):
        self.writes += 1
        if self.writes == self.cut_at:
            raise ErpError("Cut off.")

    def push(self, result, **choices):
        push = pushing.prepare_push(result, "odoo", ExportChoices(**choices), self)
        pushing.carry_out(push, self)
        return push

    def set(self, kind, state):
        self.orders = {k: replace(x, state=state) if x.kind == kind else x for k, x in self.orders.items()}

    @property
    def ids(self):
        return sorted(order.order_id for order in self.orders.values())


def ids_of(result):
    (erp := Erp()).push(result)
    return erp.ids


@pytest.mark.parametrize("writes", range(1, 7))
def test_a_push_that_is_cut_off_anywhere_can_be_run_again(writes, monkeypatch):
    monkeypatch.setattr(pushing, "_AT_ONCE", 1)
    (erp := Erp()).push(planned())
    erp.cut_at = erp.writes + writes
    with pytest.raises(ErpError, match="Run it again"):
        erp.push(planned(lots=OTHER))
    erp.push(planned(lots=OTHER))
    assert erp.ids == ids_of(planned(lots=OTHER))


@pytest.mark.parametrize("state", ["draft", "touched", "open", "done", "cancelled"])
def test_the_same_plan_makes_nothing_twice(state):
    (erp := Erp()).push(planned())
    erp.set("production", state)
    assert not erp.push(planned()).changes_anything
    assert not erp.push(planned(), through="2027-W01").changes_anything


def test_an_edited_draft_stays_and_holds_back_its_items():
    (erp := Erp()).push(planned())
    erp.set("purchase", "touched")
    push = erp.push(planned(lots=OTHER))
    assert [[lot.item for lot in lots] for lots, _ in push.held_back] == [["Leg", "00123"]]
    assert sum(order.kind == "purchase" for order in erp.our_orders()) == 2
    assert len(push.to_create) == len(push.to_delete) == 2


def test_other_plans_drafts_and_other_kinds_stay():
    (erp := Erp()).push(planned())
    erp.orders[0] = RemoteOrder("production", 0, "N0", "lotwise_mo_1_0_1", "draft", ("Sofa",))
    assert [order.kind for order in erp.push(planned(lots=OTHER), only="production").to_delete] == ["production"] * 2
    assert 0 in erp.orders


@pytest.mark.parametrize("state", ["open", "done"])
def test_a_plan_that_does_not_know_of_confirmed_orders_is_refused(state):
    (erp := Erp()).push(planned())
    erp.set("production", state)
    writes = erp.writes
    with pytest.raises(ErpError, match="Pull, and plan again"):
        erp.push(planned(lots=OTHER))
    assert erp.writes == writes
