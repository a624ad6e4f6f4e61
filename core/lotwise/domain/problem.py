"""The planner's data: items, BOM, routing, capacity, stock, orders and demand."""

from dataclasses import KW_ONLY, dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from lotwise.domain.arrays import ArrayRecord, Bools, Floats, Ints, Texts, read_only, texts
from lotwise.domain.attributes import ARRAYS, ITEM_FIELDS
from lotwise.domain.bom import Bom
from lotwise.domain.doubts import Doubt, doubts_in
from lotwise.domain.history import ErrorModel, History
from lotwise.domain.notices import HasNotices, Notices
from lotwise.domain.open_orders import UnstartedOrders
from lotwise.domain.operations import Operations
from lotwise.domain.order_book import NO_START, Line, OrderBook, agreeing_lines
from lotwise.domain.plan import Plan
from lotwise.domain.previous import PreviousPlan, RouteNames, what_is_left
from lotwise.domain.routes import Routes, Runs
from lotwise.domain.scenarios import Scenarios
from lotwise.domain.shop_floor import Calendar, Families, FirmRoutes, RouteSteps
from lotwise.domain.shortage import MEASURES, ShortageDefaults, lost_before

_Class = TypeVar("_Class", bound=type)
_RUN_A_PERIOD = 0.3  # periods by which a period of lead time lengthens a run of stock-outs; see docs/model.md
PLANNING_FIELDS = ("aim", "exposure", "gamma")
_BLANK: Any = None  # stands for an array of the column's default


@dataclass(frozen=True, eq=False)
class Netting(ArrayRecord):
    """The demand as it was stated, before customer orders consumed the forecast."""

    mean: Floats
    std: Floats
    scenarios: Scenarios | None
    opening_backlog: Floats  # [item]
    reach: tuple[int, ...]  # periods back and forward

    def certain(self, customer_orders: Floats) -> Floats:
        """[item, period]: customer orders, with the opening backlog in the first period."""
        certain = np.array(customer_orders, dtype=float)
        certain[:, 0] += self.opening_backlog
        return certain


def _with_every_attribute(cls: _Class) -> _Class:
    """Gives the class a field for each column of the attribute table that it does not declare itself."""
    for name, array in ARRAYS.items():
        if name not in cls.__annotations__:
            cls.__annotations__[name] = Texts if array.is_text else Floats
            setattr(cls, name, field(default=_BLANK, kw_only=True))
    return cls


@dataclass(frozen=True, eq=False)
@_with_every_attribute
class Problem(ArrayRecord, HasNotices):
    """Items, structure, resources and demand. Arrays follow the order of `items`, `resources` and `periods`."""

    items: tuple[str, ...]
    periods: tuple[str, ...]
    resources: tuple[str, ...]
    bom: Bom
    setup_cost: Floats  # [item]
    holding_cost: Floats  # [item]
    opening_stock: Floats  # [item]
    lead_time: Ints  # [item], in periods
    min_lot: Floats  # [item]
    lot_multiple: Floats  # [item], 0 for none
    service_level: Floats  # [item], nan where the settings decide
    volume: Floats  # [item]
    unit_time: Floats  # [item, resource]
    setup_time: Floats  # [item, resource]
    capacity: Floats  # [resource, period], before closed days; read `open_capacity`
    overtime_cost: Floats  # [resource, period], nan where there is no overtime
    overtime_limit: Floats  # [resource, period], inf for no limit
    receipts: Floats  # [item, period]
    mean: Floats  # [item, period]; with no forecast, the scenarios' weighted mean
    std: Floats  # [item, period], nan where the files give none
    scenarios: Scenarios | None = None  # the planner's own, used as given
    notices: Notices = Notices()  # what reading the files assumed
    own_demand_items: int = 0  # this many items at the end stand for components' own demand
    _: KW_ONLY
    closing_target: Floats = _BLANK  # [item]
    service_measure: Texts = _BLANK  # [item], blank where the settings decide; read `measure`
    shortage: Texts = _BLANK  # [item], likewise; read `is_lost`
    shortage_cost: Floats = _BLANK  # [item], nan where the settings decide; read `shortage_price`
    group: Texts = _BLANK  # [item]
    family: Texts = _BLANK  # [item]; read `setup_family`
    unit_cost: Floats = _BLANK  # [item], nan where none is known; only reports use it
    book_overdue: Floats = _BLANK  # [item]: of the first period's customer orders, what was due before it
    book_delivered: Floats = _BLANK  # [item]: what customers have had in the first period already
    erp_loss: Floats = _BLANK  # [item]: the share of an ERP's order that is lost in making it, nan for none
    source: Texts = _BLANK  # [item]: "make", "buy" or blank; see `is_bought`
    supplier: Texts = _BLANK  # [item], like the four that only an export needs:
    unit: Texts = _BLANK
    erp_name: Texts = _BLANK
    erp_bom: Texts = _BLANK
    erp_location: Texts = _BLANK
    customer_orders: Floats = _BLANK  # [item, period]
    firm_lot: Floats = _BLANK  # [item, period of release], nan for none
    firm_routes: FirmRoutes | None = None
    route_steps: RouteSteps | None = None  # read `routes`, for these two
    families: Families | None = None
    calendar: Calendar | None = None
    unstarted: UnstartedOrders | None = None  # these are not in `receipts`
    order_book: OrderBook | None = None  # more about those two, as the files gave it; read `order_lines`
    sales_book: OrderBook | None = None  # likewise for `customer_orders`; read `customer_order_lines`
    history: History | None = None
    errors: ErrorModel | None = None
    previous: PreviousPlan | None = None
    shortage_defaults: ShortageDefaults | None = None  # planning sets this and the next three
    aim: Floats | None = None  # [item]: the level of this one plan, where it is promised over many; nan for none
    exposure: Ints | None = None  # [item]: the periods whose errors it answers for, since the next plan mends the rest
    gamma: Floats | None = None  # [item]: the γ that delivers a level in another measure; nan for none
    netting: Netting | None = None  # set once `mean`, `std` and `scenarios` include the orders and the backlog

    def __post_init__(self) -> None:
        for name, array in ARRAYS.items():
            values = getattr(self, name)
            # A blank optional array is resized, so that a program that changes the size need not know about it.
            if values is None or (np.shape(values) != self.shape_of(name) and self._is_optional_and_blank(name)):
                values = np.full(self.shape_of(name), array.blank)
            object.__setattr__(self, name, texts(values) if array.is_text else values)
        super().__post_init__()

    def _is_optional_and_blank(self, name: str) -> bool:
        return self.__dataclass_fields__[name].kw_only is True and self.is_blank(name)

    def is_blank(self, name: str) -> bool:
        """Whether the field holds nothing but its default."""
        values = getattr(self, name)
        if values is None or name not in ARRAYS:
            return values is None
        blank = ARRAYS[name].blank
        return bool(np.all(np.isnan(values) if blank != blank else np.asarray(values) == blank))

    def shape_of(self, name: str) -> tuple[int, ...]:
        sizes = {"item": len(self.items), "period": len(self.periods), "resource": len(self.resources)}
        return tuple(sizes[axis] for axis in ARRAYS[name].axes)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.items), len(self.periods)

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.items)}

    @cached_property
    def levels(self) -> Ints:
        """[item]: the low-level code in the BOM, 0 for a finished item."""
        return self.bom.levels(len(self.items))

    @cached_property
    def routes(self) -> Routes:
        """Solvers and reports read this, never `unit_time` or `setup_time`."""
        return Routes.of(self.unit_time, self.setup_time, self.route_steps, self.families, self.setup_family)

    @property
    def operations(self) -> Operations:
        """Where each item may take time, and the least that it takes there, whichever route it is on."""
        return self.routes.least

    @cached_property
    def route_names(self) -> RouteNames | None:
        """None if no route has a name."""
        if (steps := self.route_steps) is None or not (steps.route != "").any():
            return None
        names: list[dict[str, None]] = [{} for _ in self.items]
        for j, name in zip(steps.item.tolist(), steps.route.tolist(), strict=True):
            names[j] |= {name: None} if name else {}
        return tuple(map(tuple, names))

    @property
    def has_shop_floor(self) -> bool:
        """It has routes, families or closed days."""
        return any(record is not None for record in (self.route_steps, self.families, self.calendar))

    def routes_of(self, item: int) -> tuple[str, ...]:
        return self.route_names[item] if self.route_names else ()

    @cached_property
    def setup_family(self) -> Texts:
        """[item]: its family, or else its supplier."""
        return np.where(self.family == "", self.supplier, self.family)

    def labelled(self, plan: Plan) -> PreviousPlan:
        """Its own plan, with the names by which another problem can match it."""
        return PreviousPlan(self.items, self.periods, plan, routes=self.route_names)

    def matching(self, earlier: PreviousPlan) -> tuple[Plan, Bools]:
        """See `PreviousPlan.matched`."""
        return earlier.matched(self.items, self.periods, self.route_names)

    @cached_property
    def is_component(self) -> Bools:
        return self.levels > 0

    @cached_property
    def stands_alone(self) -> Bools:
        """[item]: it is in no BOM line, takes no machine and shares no setup, so only its own lot rules limit it."""
        is_in_bom = self.is_component | np.isin(np.arange(len(self.items)), self.bom.parent)
        return ~(is_in_bom | self.operations.has_routing | self.routes.shares_setups)

    @cached_property
    def is_own_demand(self) -> Bools:
        return np.arange(len(self.items)) >= len(self.items) - self.own_demand_items

    @cached_property
    def has_demand(self) -> Bools:
        sold = (self.mean + self.customer_orders).any(1) | (self.opening_stock < 0)
        if self.scenarios is not None:
            sold[self.scenarios.rows] = True
        return sold

    @cached_property
    def sold(self) -> Ints:
        """The items that demand is drawn for. After preprocessing, those are the finished items."""
        return np.flatnonzero(~self.is_component | self.mean.any(1))

    @cached_property
    def can_release(self) -> Bools:
        """[item, period]: a lot released then arrives within the horizon, and the plant is open if it is to make it."""
        return self.arrives_in_time & ((self.is_bought | self.is_own_demand)[:, None] | ~self.is_shut)

    @cached_property
    def arrives_in_time(self) -> Bools:
        return np.arange(len(self.periods)) + self.lead_time[:, None] < len(self.periods)

    @cached_property
    def is_shut(self) -> Bools:
        """[period]: the whole plant is closed throughout."""
        return np.zeros(len(self.periods), dtype=bool) if self.calendar is None else self.calendar.open_share() == 0

    @cached_property
    def open_share(self) -> Floats:
        """[resource, period]: of the working days."""
        if self.calendar is None:
            return np.ones(self.capacity.shape)
        return np.reshape([self.calendar.open_share(name) for name in self.resources], self.capacity.shape)

    @cached_property
    def open_capacity(self) -> Floats:
        """[resource, period]: the regular time of the days that are not closed."""
        return np.where(self.open_share > 0, self.capacity, 0.0) * self.open_share

    @cached_property
    def overtime_allowed(self) -> Floats:
        """[resource, period]: the most overtime, 0 where it has no cost."""
        return (
            np.where(np.isnan(self.overtime_cost) | (self.open_share == 0), 0.0, self.overtime_limit) * self.open_share
        )

    @cached_property
    def is_bought(self) -> Bools:
        """[item]: as `source` says; where that is blank, a component with neither a BOM nor a routing."""
        is_made = np.isin(np.arange(len(self.items)), self.bom.parent) | self.operations.has_routing
        return np.where(self.source == "", self.is_component & ~is_made, self.source == "buy")

    @cached_property
    def certain_demand(self) -> Floats:
        """[item, period]: the part of `mean` that is customer orders or opening backlog."""
        return np.zeros(self.shape) if self.netting is None else self.netting.certain(self.customer_orders)

    @cached_property
    def order_lines(self) -> tuple[Line, ...]:
        """The plant's own orders, with those that have been received or are due after the plan.

        The unstarted ones come last, in the order of `unstarted`.
        """
        booked: dict[Line, list[Line]] = {}
        for line in self.order_book or ():
            if line.start != NO_START:
                due = min(max(line.due, 0), len(self.periods))
                booked.setdefault(Line(line.item, due, line.quantity, start=line.start), []).append(line)
        lines = agreeing_lines(self.order_book, self.items, self.receipts)
        if (orders := self.unstarted) is not None:
            columns = (orders.item, orders.due, orders.quantity, orders.start)
            for j, due, quantity, start in zip(*(values.tolist() for values in columns), strict=True):
                bare = Line(self.items[j], due, quantity, start=start)
                lines.append(booked[bare].pop(0) if booked.get(bare) else bare)
        return tuple(lines)

    @cached_property
    def order_slips(self) -> tuple[int, ...]:
        """For each of `order_lines`: the periods that it waits for components or capacity."""
        slips = () if self.unstarted is None else tuple(self.unstarted.slip.tolist())
        return (0,) * (len(self.order_lines) - len(slips)) + slips

    @cached_property
    def customer_order_lines(self) -> tuple[Line, ...]:
        """Ask the problem as it was stated: orders for a component's own demand are booked under the component."""
        return tuple(agreeing_lines(self.sales_book, self.items, self.customer_orders))

    @cached_property
    def firm_ordered(self) -> Floats:
        """[item, period]: the part of each firm lot that has become an order."""
        if (previous := self.previous) is None:
            return np.zeros(self.shape)
        return previous.moved_to(previous.firm_ordered, self.items, self.periods)

    @cached_property
    def open_firm_lot(self) -> Floats:
        """[item, period]: `firm_lot`, less what has become an order. The plan is free where nothing is left."""
        left = what_is_left(self.firm_lot, self.firm_ordered)
        return np.where(self.firm_ordered > 0, np.where(left > 0, left, np.nan), self.firm_lot)

    @cached_property
    def arrivals(self) -> Floats:
        """[item, period]: all open orders, when they arrive."""
        orders = self.unstarted
        return self.receipts + (0 if orders is None else orders.by_period(orders.due, orders.quantity, self.shape))

    @cached_property
    def committed_use(self) -> Floats:
        """[item, period]: what open orders have yet to take of each component."""
        if (orders := self.unstarted) is None:
            return np.zeros(self.shape)
        return self.bom.usage(orders.by_period(orders.start, orders.quantity, self.shape))

    @cached_property
    def inflow(self) -> Floats:
        """[item, period]: all that open orders do to the stock. It can be below zero for a component."""
        return self.arrivals - self.committed_use

    @cached_property
    def committed_load(self) -> Floats:
        """[resource, period]: the time that open orders have yet to take."""
        if (orders := self.unstarted) is None:
            return np.zeros(self.capacity.shape)
        lots, setups = (self._by_route(orders, values) for values in (orders.quantity, np.ones(len(orders.item))))
        shared = self.routes.shared
        return self.routes.operations.load(lots, setups) + shared.load(
            shared.called_for(setups > 0), len(self.resources)
        )

    def _by_route(self, orders: UnstartedOrders, values: Floats) -> Floats:
        route = self.routes.first[orders.item] + orders.route_number
        return orders.by_period(orders.start, values, (len(self.routes), len(self.periods)), route)

    @cached_property
    def shared_is_due(self) -> Bools:
        """[shared setup, period]: a lot has to pay for it, since no open order takes it then anyway."""
        setups: Floats = np.zeros((len(self.routes), len(self.periods)))
        if (orders := self.unstarted) is not None and len(self.routes.shared):
            setups = self._by_route(orders, np.ones(len(orders.item)))
        return ~self.routes.shared.called_for(setups > 0)

    def shared_setups(self, setup: Bools) -> Bools:
        """[shared setup, period]: those that the runs in `setup[route, period]` add."""
        return self.routes.shared.called_for(setup) & self.shared_is_due

    @cached_property
    def free_capacity(self) -> Floats:
        """[resource, period]: the regular time left for new lots. Below zero, open orders run into overtime."""
        return self.open_capacity - self.committed_load

    @cached_property
    def available_time(self) -> Floats:
        """[resource, period]: the most time that new lots can have, overtime included."""
        return self.free_capacity + self.overtime_allowed

    @cached_property
    def max_lot_by_capacity(self) -> Floats:
        """[item, period]: what its resources could make of it if they made nothing else; inf if it takes no time."""
        return read_only(self.routes.by_item(np.add, self.largest_runs(self.available_time)))

    def largest_runs(self, available: Floats) -> Floats:
        """[route, period]: what each could make alone in `available[resource, period]`."""
        return self.routes.largest_runs(available, self.routes.shared.time[:, None] * self.shared_is_due)

    def setup_load(self, setup: Bools) -> Floats:
        """[resource, period]: the time for `setup[route, period]`, with the setups that they share."""
        routes = self.routes
        return routes.operations.setup_load(setup) + routes.shared.load(self.shared_setups(setup), len(self.resources))

    def load_of(self, runs: Runs) -> Floats:
        """[resource, period]: the time that is reserved for them."""
        return self.routes.operations.run_load(runs.lot + runs.extension) + self.setup_load(runs.setup)

    def further_setup_cost(self, setup: Bools) -> float:
        """What `setup[route, period]` costs beyond one setup of each lot: further routes, and shared setups."""
        if (routes := self.routes).is_plain:
            return 0.0
        further = (routes.by_item(np.add, setup.astype(int)) - 1).clip(min=0).sum(1) @ self.setup_cost
        return float(further + routes.shared.cost @ self.shared_setups(setup).sum(1))

    def service_targets(self, common: float) -> Floats:
        """[item]: the adjusted service target if there is one, or else the item's own level, or else `common`.

        Each is in the item's `measure`. It is nan for an item that is planned by its shortage cost alone.
        """
        levels = np.where(np.isnan(self.service_level) & (self.shortage_price == 0), common, self.service_level)
        return levels if self.aim is None else np.where(np.isnan(self.aim), levels, self.aim)

    @cached_property
    def has_level(self) -> Bools:
        """[item]: it is not planned by its shortage cost alone."""
        return ~np.isnan(self.service_level) | (self.shortage_price == 0)

    @cached_property
    def measure(self) -> Ints:
        """[item]: its place in MEASURES."""
        own, common = self.service_measure, (self.shortage_defaults or ShortageDefaults()).service_measure
        return np.select([own == name for name in MEASURES], range(len(MEASURES)), MEASURES.index(common))

    @cached_property
    def has_other_measure(self) -> Bools:
        """[item]: it promises a fill rate or an in-stock level, which is planned for by way of γ."""
        return (self.measure > 0) & self.has_level & self.mean.any(1)

    @cached_property
    def shortage_price(self) -> Floats:
        """[item]: π, and 0 for none. Like the next, it is about the item's customers, if it has any."""
        common = (self.shortage_defaults or ShortageDefaults()).shortage_cost or 0.0
        return np.where(np.isnan(self.shortage_cost), common, self.shortage_cost)

    @cached_property
    def is_lost(self) -> Bools:
        """[item]: its customers do not wait."""
        common = (self.shortage_defaults or ShortageDefaults()).shortage
        return np.where(self.shortage == "", common == "lost", self.shortage == "lost")

    @cached_property
    def shortage_weight(self) -> Floats:
        """[item]: what a unit of I⁻ counts in the objective.

        That is π, unless sales are lost and the plan is made again. Then stock-outs come in runs that no lot can end,
        and one more unit saves one sale in a run, not one in each of its periods.
        """
        runs = 1 if self.exposure is None else 1 + _RUN_A_PERIOD * self.lead_time * self.is_lost
        return self.shortage_price * ~self.is_component / runs

    @cached_property
    def losing_periods(self) -> Ints:
        """[item]: in so many of the first periods a shortage is gone for good.

        Where the plan is made again, those are the periods that no new lot can reach: see docs/model.md.
        """
        periods = len(self.periods)
        losing = periods if self.exposure is None else np.minimum(self.lead_time, periods)
        return (self.is_lost & ~self.is_component) * losing

    def losable(self, items: Ints, demand: Floats) -> Floats:
        """The part of `demand[..., one of items, period]` that is lost if it is not met in its period."""
        is_losing = np.arange(demand.shape[-1]) < self.losing_periods[items, None]
        return np.maximum(demand - self.certain_demand[items, : demand.shape[-1]], 0) * is_losing

    def with_losses(self, items: Ints, net_stock: Floats, demand: Floats) -> Floats:
        """Changes `net_stock[..., one of items, period]`, in which all demand waits, for the sales that are lost.

        Below zero it is then what is lost or waits in that period.
        """
        if len(rows := np.flatnonzero(self.losing_periods[items])):
            reach = self.losing_periods[items].max() + 1
            lost = lost_before(-net_stock[..., rows, :reach], self.losable(items[rows], demand[..., rows, :reach]))
            net_stock[..., rows, :reach] += lost
            net_stock[..., rows, reach:] += lost[..., -1:]
        return net_stock

    def lot_step(self, whole_units: bool) -> Floats:
        """[item]: every lot that is not firm is a multiple of this; 0 for no such rule."""
        if not whole_units:
            return self.lot_multiple
        multiples, place = np.unique(self.lot_multiple, return_inverse=True)
        return np.array([Fraction(n).limit_denominator(10**6).numerator or 1 for n in multiples], dtype=float)[place]

    @property
    def unconfirmed(self) -> tuple[Doubt, ...]:
        """The readings of the files that could change the plan and that nobody has confirmed, the weightiest first."""
        return doubts_in(self.notice_records)

    def as_stated(self) -> "Problem":
        """Without what planning has taken from the settings."""
        cleared: dict[str, Any] = dict.fromkeys(("shortage_defaults", *PLANNING_FIELDS))
        return self if all(getattr(self, name) is None for name in cleared) else replace(self, **cleared)

    def before_netting(self) -> "Problem":
        """The problem with its demand as stated, before customer orders and backlog were netted into it."""
        if (stated := self.netting) is None:
            return self
        opening = self.opening_stock - stated.opening_backlog
        return replace(
            self, mean=stated.mean, std=stated.std, scenarios=stated.scenarios, opening_stock=opening, netting=None
        )

    def take(self, rows: Ints) -> "Problem":
        """The items `rows`, in rising order, with the BOM lines among them."""
        stated = self.netting
        return replace(
            self,
            items=tuple(self.items[j] for j in rows),
            bom=self.bom.take(rows, len(self.items)),
            scenarios=self.scenarios and self.scenarios.take(rows),
            own_demand_items=int(self.is_own_demand[rows].sum()),
            unstarted=self.unstarted and self.unstarted.take(rows),
            route_steps=self.route_steps and self.route_steps.take(rows),
            firm_routes=self.firm_routes and self.firm_routes.take(rows),
            **{name: values[rows] for name in PLANNING_FIELDS if (values := getattr(self, name)) is not None},
            errors=self.errors and self.errors.take(rows),
            netting=stated
            and Netting(
                stated.mean[rows],
                stated.std[rows],
                stated.scenarios and stated.scenarios.take(rows),
                stated.opening_backlog[rows],
                stated.reach,
            ),
            **{name: getattr(self, name)[rows] for name in ITEM_FIELDS},
        )
