"""The canonical tables. Each column is declared once, for reading, validation, templates, editors and storage."""

from dataclasses import dataclass, replace
from math import inf, nan
from typing import Any, Literal, get_args

from lotwise.domain.shortage import MEASURES, Shortage

LARGEST_NUMBER = 1e15


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["name", "period", "number"]
    help: str
    aliases: str = ""  # other headers, separated by |, best first; case, accents and punctuation do not count
    unit: str = ""
    default: float | None = None  # of a blank cell; None where `help` says what blank means
    required: bool = False
    positive: bool = False  # numbers are never negative; these are not zero either
    most: float = LARGEST_NUMBER
    canonical: bool = True  # False: read from exports, and folded into the canonical columns
    signed: bool = False  # it may be negative
    blank: float | None = None  # nan or inf, where the Problem keeps a blank cell as that
    array: str = ""  # the Problem's field, where that is not the column's name
    choices: tuple[str, ...] = ()  # the only texts that it takes
    for_export: bool = False  # only sending orders back to the ERP needs it: written where given, and in no template
    is_optional: bool = False  # written only where given, so that tables without it stay as they were
    is_sparse: bool = False  # the Problem has no array of it, but a record of the rows that have one
    is_kept: bool = False  # not canonical, as no plan depends on it, but kept and written where given
    own_demand: Literal["left", "inherited", "moved"] = "left"  # when a component's own demand gets its own item


@dataclass(frozen=True)
class TableSpec:
    name: str
    title: str
    help: str
    file_words: str  # words in a file or sheet name that point to this table, separated by |
    columns: tuple[Column, ...]
    axes: tuple[str, ...] = ()  # the columns that index it, if each other column is an array of the Problem
    across: str = ""  # the column that the cells hold, where periods run across

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def __contains__(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    @property
    def canonical(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if column.canonical)

    @property
    def written(self) -> tuple[Column, ...]:
        """The columns that Lotwise's own copy of the table may have."""
        return tuple(column for column in self.columns if column.canonical or column.is_kept)


def _extra(name: str, kind: Literal["name", "period", "number"], help: str, aliases: str = "", **more: Any) -> Column:
    """A column of exports. Most of the headers that it answers to are in inputs/systems."""
    return Column(name, kind, help, aliases, canonical=False, **more)


_CODES = (
    "item no|item number|item code|item id|sku|sku code|sku id|unique id|part number|part no|part ipn|ipn|material|"
    "material number|material no|material code|product code|product no|product number|internal reference|default code|"
    "article number|article no|artikelnummer|artikelnr|materialnummer|stock code|part code"
)
ITEM_HEADERS = (
    _CODES + "|product|product id|part|article|artikel|produkt|articulo|produit|item name|product name|part name"
)
PERIOD_HEADERS = (  # of every column called period, after its own
    "ds|forecast date|forecast period|forecast week|forecast month|demand date|demand period|date|"
    "week start|week starting|week commencing|week beginning|period start|start date|week|"
    "iso week|calendar week|year week|week no|week number|week of|week ending|wk|cw|kw|year month|month|quarter|day|"
    "bucket|time bucket|period no|period number|timestamp|datum|woche|monat|periode|fecha|semana|mes|semaine|mois"
)
_RESOURCE = (
    "machine|work center|work centre|workcenter id|work center no|machine center|workstation|arbeitsplatz|maschine|"
    "ressource|resource name|resource id|production line|line"
)
_UNIT = _extra("unit", "name", "The unit of measure of the row's quantities.")
_STATUS = _extra("status", "name", "Says whether the row counts: open, cancelled, rejected.")
_EXCLUDED = _extra("excluded", "name", "Rows that are marked here are left out.")
_FACTOR = _extra("factor", "number", "How many of the item's own unit there are in the row's unit.")
_ON_ANY_ROW = (
    _extra("item_code", "name", "Another code for the same item.", ITEM_HEADERS.rsplit("|", 3)[0]),
    _extra("item_name", "name", "The item's name, beside its code."),
    _extra("variant", "name", "Which variant of the item the row is for."),
    _extra("location", "name", "The warehouse. All that hold usable stock are planned as one."),
    _extra("stock_unit", "name", "The item's own unit, beside the row's."),
    _FACTOR, _STATUS, _EXCLUDED,
)  # fmt: skip
_ON_A_SALE = (
    *_ON_ANY_ROW, _UNIT,
    _extra("line_type", "name", "Marks returns, and lines that are not for goods."),
    _extra("deducted", "number", "What was returned or cancelled, to take off the quantity."),
    _extra("is_return", "name", "Rows that are marked here are returns."),
    _extra("document_type", "name", "Beside a line's type: marks quotations, blanket orders and credit notes."),
)  # fmt: skip
_ON_A_DOCUMENT = (
    *_ON_A_SALE,
    _extra("order", "name", "The order's number in the ERP.", is_kept=True),
    _extra("customer", "name", "Who ordered."),
    _extra("stock_quantity", "number", "The row's quantity in the item's own unit.", signed=True),
)
_ON_AN_ORDER = (
    *_ON_A_DOCUMENT,
    _extra("order_date", "period", "When the order was placed."),
    _extra("other_period", "period", "When it is due, where the period is blank: the requested date."),
    _extra("drop_shipment", "name", "Marks what goes from a supplier straight to a customer."),
    _extra("delivered", "number", "What was already received, delivered or produced.", signed=True),
    _extra("remaining", "number", "What is still open.", signed=True),
    _extra("fulfilment", "name", "Beside a status: says that nothing more will come, as of an order closed short."),
)
_YEAR = _extra("year", "name", "The year, where the period is a week or month without one.", "jahr|iso year")

BOM = TableSpec("bom", "Bill of materials", "What each item is made of.",
                "bom|boms|bill of material|bill of materials|stuckliste|structure|recipe|recipes|cs11|cs12|"
                "nomenclature", (
    Column("parent", "name", "The item that is made.", required=True, aliases=
           "parent item|parent part ipn|parent ipn|parent part|parent part number|parent item no|parent item code|"
           "parent sku|parent no|parent code|parent material|parent product|parent id|item to manufacture|"
           "production bom no|product tmpl id|assembly|assembly item|finished good|finished product|finished item|"
           "header material|baugruppe|oberteil|parent name"),
    Column("component", "name", "An item that goes into the parent.", required=True, aliases=
           "bom lines component|bom line ids product id|item code items|component number|component item|component no|"
           "component code|component sku|component id|component part|component part number|component item no|child|"
           "child item|child part|child part number|child sku|sub part|ingredient|raw material|komponente|composant|"
           "componente|components|component name"),
    Column("quantity", "number", "Units of the component in one batch of the parent.", unit="units", required=True,
           aliases="bom lines quantity|bom line ids product qty|qty items|quantity items|comp qty cun|comp qty|"
           "component quantity|component qty|quantity per|qty per|quantity per parent|qty per parent|qty per unit|"
           "quantity per unit|qty per assembly|qty|usage|qty required|required quantity|amount|menge|anzahl|quantite|"
           "cantidad"),
    Column("per", "number", "The batch size of the parent that the quantity is for.", unit="units", default=1,
           positive=True, aliases="quantity output qty|output qty|batch size|batch quantity|batch qty|base quantity|"
           "base qty|parent quantity|parent qty|product qty|basismenge"),
    Column("scrap", "number", "The share added to the quantity for waste: 0.05 or 5%.", unit="share", default=0,
           aliases="scrap rate|scrap factor|component scrap|waste|wastage|attrition|ausschuss"),
    _extra("level", "name", "The depth of a row in an indented BOM: 2, ..2 or 1.3.",
           "explosion level|bom level|lvl|indent|indent level|stufe|ebene"),
    _extra("version", "name", "Which of a parent's BOMs the line belongs to.",
           "version code|bom version|alternative bom|alternative|alt bom|bom revision|parent revision|revision|rev"),
    _extra("total_quantity", "number", "In an indented BOM, the units in one top item.",
           "total qty|cumulative quantity|cumulative qty|extended quantity|extended qty|ext qty"),
    _extra("overage", "number", "Extra for waste: 5% of the quantity, or a number of units.", ""),
    _extra("line_type", "name", "Marks by-products, phantom assemblies and lines that are not for goods.", "type"),
    _extra("bom_type", "name", "Marks the parent as a kit or phantom."),
    _extra("is_phantom", "name", "Components that are marked here are phantom assemblies."),
    _extra("is_default", "name", "Marks the version to use.", "default"),
    _extra("valid_from", "period", "When the line starts to apply.", "starting date|effective from|effective date"),
    _extra("valid_to", "period", "When the line stops applying.", "ending date|effective to|valid until"),
    replace(_STATUS, aliases="version status|is active|active"),
    replace(_UNIT, aliases="uom items|component unit|bom lines product unit of measure|bom lines unit|"
            "bom line ids product uom id|uom|unit of measure|unit of measure code|base unit of measure|units|einheit"),
    _extra("parent_name", "name", "The parent's name, beside its code.", "parent description"),
    _extra("component_name", "name", "The component's name, beside its code.", "component description"),
    _extra("parent_unit", "name", "The unit of the parent's batch."),
    _extra("bom_id", "name", "The BOM's own number, which its head, lines and operations share."),
    _extra("loss", "number", "The share of the batch that is lost in making it."),
    _extra("yield", "number", "The share of the batch that is good."),
    _extra("share", "number", "How often the line is used, among alternatives."),
    _extra("variant", "name", "The variants that the line is for, such as Wood: Oak."),
    _extra("parent_variant", "name", "The one variant of the parent that the BOM is for."),
    _extra("make_lead_time", "number", "The parent's lead time with this BOM.", unit="periods"),
    _extra("resource", "name", "The work centre of an operation that is listed beside the lines."),
    _extra("unit_time", "number", "That operation's time for one batch."),
    _extra("owner", "name", "The operation that this one is a step of, or an alternative in."),
    _extra("priority", "number", "Among an item's operations, the lowest counts."),
    _FACTOR, _EXCLUDED,
))  # fmt: skip

FORECAST = TableSpec("forecast", "Forecast", "The demand expected for each item in each period.",
                     "forecast|forecasts|demand|fcst|prognose|bedarf|absatzplan|prophet|statsforecast|prevision", (
    Column("item", "name", "The item that is sold.", ITEM_HEADERS + "|series id|series|code|name", required=True),
    Column("period", "period", "A number, date, week or month.", required=True),
    Column("mean", "number", "The expected demand.", unit="units", required=True, own_demand="moved", aliases=
           "forecast|forecast quantity|forecast qty|forecast quantity base|yhat|forecast mean|mean demand|"
           "point forecast|expected demand|demand forecast|forecast demand|sales forecast|fcst|prediction|demand|"
           "demand qty|p50|prognose|bedarf|quantity|qty|units|menge|quantite|cantidad"),
    Column("std", "number", "The standard deviation of the forecast error. Blank: a share of the mean.", unit="units",
           blank=nan, own_demand="moved", aliases=
           "std dev|stdev|stddev|standard deviation|sd|sigma|forecast std|demand std|std deviation|rmse|"
           "standard error|standardabweichung"),
    _extra("cv", "number", "The standard deviation as a share of the mean.", "coefficient of variation|cov"),
    _extra("bias_correction", "number", "What Lotwise added to your mean. It is taken off when read.", signed=True),
    _extra("lower", "number", "The lower end of a prediction interval.", "yhat lower|lo|low|lower bound|lower limit",
           unit="units", signed=True),
    _extra("upper", "number", "The upper end of a prediction interval.", "yhat upper|hi|high|upper bound|upper limit",
           unit="units", signed=True),
    _extra("model", "name", "Which of several forecasts the row belongs to.",
           "forecast name|production forecast name|demand forecast name|forecast version|forecast model|version|method|"
           "measure|key figure|metric"),
    _extra("period_end", "period", "The last day of a range that begins at the period."),
    _extra("past_due", "number", "Beside the periods: demand from before the first, which is added to it.",
           "overdue|arrears", unit="units"),
    _YEAR, *_ON_A_SALE,
), axes=("item", "period"), across="mean")  # fmt: skip

SCENARIOS = TableSpec("scenarios", "Demand scenarios", "Your own demand paths, used in place of a sample.",
                      "scenario|scenarios|szenarien", (
    Column("scenario", "name", "The name of a demand path.", "scenario id|scenario name|szenario", required=True),
    Column("probability", "number", "The chance of the scenario. Blank: all are equally likely.", "prob|weight|p",
           unit="share", most=1),
    Column("item", "name", "The item that is sold.", ITEM_HEADERS, required=True),
    Column("period", "period", "A number, date, week or month.", required=True),
    Column("demand", "number", "The demand in this scenario.", "quantity|qty|value|units|forecast|mean|bedarf|menge",
           unit="units", required=True),
    _YEAR, _UNIT,
), across="demand")  # fmt: skip

ITEMS = TableSpec("items", "Items", "Costs, stock, lead times and lot rules.",
                  "item|items|product|products|parts|materials|master|stock|inventory|costs|artikel|sku|skus", (
    Column("item", "name", "The item's name or number.", ITEM_HEADERS + "|no|code|name", required=True),
    Column("setup_cost", "number", "The cost of starting a lot, whatever its size.", unit="money a lot", aliases=
           "changeover cost|order cost|ordering cost|cost per setup|setup cost per lot|fixed cost|rustkosten"),
    Column("holding_cost", "number", "The cost of keeping one unit for one period.", unit="money a unit and period",
           own_demand="inherited", aliases=
           "carrying cost|holding cost per unit|holding cost per period|holding cost per unit per period|"
           "inventory cost|storage cost|lagerkosten"),
    Column("opening_stock", "number", "Stock at the start of the first period. Below zero: owed to customers.",
           unit="units", default=0, signed=True, aliases=
           "on hand|quantity on hand|qty on hand|on hand qty|on hand quantity|stock on hand|initial stock|"
           "initial inventory|opening inventory|starting stock|starting inventory|current stock|in stock|stock|"
           "inventory|qty available|actual qty|unrestricted|bestand|lagerbestand|anfangsbestand"),
    Column("lead_time", "number", "Periods from the release of a lot to its arrival.", unit="periods", default=0,
           most=100_000, aliases="lead time periods|lt|lead|manufacturing lead time|manuf lead time|"
           "production lead time|lead time calculation|produce delay|lieferzeit|vorlaufzeit"),
    Column("min_lot", "number", "The smallest lot.", unit="units", default=0, aliases=
           "moq|minimum lot|minimum lot size|min lot size|minimum order quantity|minimum order qty|min order qty|"
           "min order quantity|minimum batch|min batch|mindestlosgrosse"),
    Column("lot_multiple", "number", "Lots are multiples of this, and are never adjusted. Blank: any size.",
           "order multiple|multiple|batch multiple|multiple quantity|qty multiple|rounding value|pack size|"
           "rundungswert|fixed lot size|fixed order quantity", unit="units", default=0),
    Column("service_level", "number", "The item's own service level. Blank: the common one.",
           "service|target service level|service target|gamma|servicegrad", unit="share", most=1, blank=nan,
           own_demand="inherited"),
    Column("service_measure", "name", "What the service level counts: gamma, fill-rate or in-stock. Blank: the common "
           "measure.", choices=MEASURES, own_demand="inherited", is_optional=True),
    Column("shortage", "name", "What customers do when it runs out: wait, or the sale is lost. Blank: the common "
           "choice.", choices=get_args(Shortage), own_demand="inherited", is_optional=True),
    Column("shortage_cost", "number", "The cost of a unit that is lost, or that waits for one period. Without a "
           "service level of its own, the item is planned by this alone. Blank: the common cost.",
           unit="money a unit", blank=nan, own_demand="inherited", is_optional=True),
    Column("volume", "number", "The storage space that one unit takes.", "unit volume|space|space per unit|volumen",
           unit="space a unit", default=1, own_demand="inherited"),
    Column("closing_target", "number", "The stock to leave at the end of the last period.", unit="units", default=0,
           aliases="target closing stock|closing stock target|ending stock target|end stock target"),
    Column("source", "name", "make or buy. Blank: buy for a component with no BOM and no routing.", "make or buy",
           choices=("make", "buy")),
    Column("supplier", "name", "Who a bought item is ordered from.", "vendor|default supplier|preferred supplier"),
    Column("group", "name", "Items that sell alike, such as a department's. Their forecasts learn from each other.",
           "item group|product group", is_optional=True),
    Column("family", "name", "Items that share a setup. Blank: those of its supplier.", "setup family|setup group|"
           "changeover family|changeover group|rustfamilie", is_optional=True),
    replace(_UNIT, help="The unit that the item is counted in.", canonical=True, for_export=True),
    Column("erp_name", "name", "The ERP's name for the item, where that is another.", for_export=True),
    Column("erp_bom", "name", "The ERP's name for the BOM or operation that makes the item.", for_export=True),
    Column("erp_location", "name", "The ERP's warehouse or location for the item's orders.", for_export=True),
    _extra("bom_number", "name", "The name that the BOM uses for this item as a parent.", "production bom no"),
    _extra("routing_number", "name", "The name that the routing uses for this item."),
    _extra("purchase_lead_time", "number", "The lead time when the item is bought.", unit="periods"),
    _extra("unit_cost", "number", "What one unit is worth. It values the stock, and gives a missing holding cost.",
           blank=nan, own_demand="inherited", is_kept=True),
    _extra("price_unit", "number", "How many units the unit cost is for."),
    _extra("receiving_time", "number", "Working days from an order's arrival until it can be used.", unit="periods"),
    _extra("erp_loss", "number", "The share of an ERP's production order that is lost, and that it must include.",
           most=0.999, blank=nan, is_kept=True, for_export=True),
    # Only Lotwise writes these two. They say how much of the first period's forecast is used up.
    _extra("book_overdue", "number", "Of the first period's customer orders, what was due before it.", unit="units",
           default=0, own_demand="moved", is_kept=True),
    _extra("book_delivered", "number", "What customers have had in the first period already.", unit="units",
           default=0, own_demand="moved", is_kept=True),
    _extra("is_tracked", "name", "Says whether the ERP keeps the item's stock."),
    _extra("owner", "name", "The group that the item belongs to, where groups are listed as items."),
    _extra("closing_stock", "number", "A stock report's closing figure.", unit="units", signed=True),
    _extra("movement", "name", "A stock report's receipts or issues."),
    _extra("unusable", "number", "The part of the stock that cannot be used.", unit="units"),
    _extra("as_of", "period", "When the stock was counted. Only an item's latest count is used."),
    _extra("lead_time_unit", "name", "The unit of the lead time."),
    _extra("is_phantom", "name", "Marks phantom assemblies."),
    _extra("lot", "name", "The lot or serial number of stock."),
    _extra("valid_from", "period", "When a supplier's terms begin."),
    _extra("valid_to", "period", "When a lot of stock expires, or a supplier's terms end."),
    _extra("safety_stock", "name", "Not planned with: the service level takes its place."),
    _extra("other_unit", "name", "A unit that the factor converts to the item's own."),
    _extra("priority", "number", "Among an item's suppliers, the lowest counts."),
    _extra("scrap", "number", "The share added to all the item's components for waste."),
    *_ON_ANY_ROW,
), axes=("item",))  # fmt: skip

ROUTING = TableSpec("routing", "Routing", "The time that each item takes on each resource.",
                    "routing|routings|route|routes|operations|arbeitsplan", (
    Column("item", "name", "The item that is made.", ITEM_HEADERS, required=True),
    Column("route", "name", "Rows with different names are alternatives. Blank: a step of every route.", "route name|"
           "alternative route", is_optional=True, is_sparse=True),
    Column("resource", "name", "The machine or team that it takes time on.", _RESOURCE, required=True),
    Column("unit_time", "number", "Time for one unit, in the unit of the capacity.", unit="time a unit", required=True,
           aliases="run time|time per unit|run time per unit|cycle time|processing time|hours per unit|"
           "minutes per unit|operation time|stuckzeit"),
    Column("setup_time", "number", "Time to start a lot, in the unit of the capacity.", "changeover time|changeover|"
           "setup|rustzeit", unit="time a lot", default=0),
    Column("run_cost", "number", "What one unit costs on this resource, where that differs between routes.",
           "running cost", unit="money a unit", default=0, is_optional=True, is_sparse=True),
    _extra("bom_id", "name", "The BOM or routing that the operation belongs to, in place of an item."),
    _extra("version", "name", "The version of the item's BOM or routing."),
    _extra("per", "number", "The number of units that the time is for."),
    _extra("time_unit", "name", "The unit of the time for one unit."),
    _extra("setup_time_unit", "name", "The unit of the setup time."),
    _EXCLUDED,
), axes=("item", "resource"))  # fmt: skip

RESOURCES = TableSpec("resources", "Resources", "The time that each resource has.",
                      "resource|resources|capacity|capacities|machines|workcenter|workcenters|work centers|"
                      "work centres|kapazitat", (
    Column("resource", "name", "The machine or team.", _RESOURCE + "|name", required=True),
    Column("period", "period", "Blank: every period. A row with a period overrides the cells that it fills."),
    Column("capacity", "number", "Regular time in a period.", unit="time a period", required=True, aliases=
           "hours per period|available hours|hours available|capacity per period|available time|available capacity|"
           "hours|kapazitat"),
    Column("overtime_cost", "number", "The cost of a unit of overtime. Blank: no overtime.",
           "overtime rate|ot cost|overtime cost per hour", unit="money a unit of time", blank=nan),
    Column("overtime_limit", "number", "The most overtime in a period. Blank: no limit.",
           "max overtime|maximum overtime|overtime max|ot limit", unit="time a period", blank=inf),
    _extra("calendar", "name", "The name of a work centre's working hours."),
    _extra("alternatives", "name", "The work centres that can take its operations."),
    _extra("calendar_hours", "number", "The hours a week of a work centre's calendar."),
    _extra("parallel", "name", "How many pieces a work centre takes at once. It is not a time."),
    _extra("efficiency", "number", "A work centre's speed, against the times in the routing."),
    _extra("setup_time", "number", "A work centre's time before every operation."),
    _extra("cleanup_time", "number", "A work centre's time after every operation."),
), axes=("resource", "period"), across="capacity")  # fmt: skip

FAMILIES = TableSpec("families", "Families", "Setups that a family shares, and suppliers' order costs.",
                     "families|setup famil(y|ies)|family setups?|setup groups?|changeovers?|order costs?", (
    Column("family", "name", "A family of the items, or a supplier.", "setup family|setup group|changeover family|"
           "supplier|vendor", required=True),
    Column("resource", "name", "Where the setup is taken. Blank: once for all the family's lots of a period.",
           _RESOURCE),
    Column("setup_time", "number", "On top of the members' own. It needs a resource.", "changeover time|rustzeit",
           unit="time a period", default=0),
    Column("setup_cost", "number", "Paid once in each period in which any member is set up.", "changeover cost|"
           "order cost|ordering cost|cost per order", unit="money a period", default=0),
))  # fmt: skip

CALENDAR = TableSpec("calendar", "Closed days", "Days on which the plant or a resource does not work.",
                     "holidays?|closed days|closures?|shut ?downs?|calendar leaves|time off|feiertage?|"
                     "betriebsferien|jours feries|festivos", (
    Column("from", "period", "The first closed day.", "date holidays|holiday date|date from|from date|start date|"
           "first day|start|date|day|datum|von", required=True),
    Column("to", "period", "The last closed day. Blank: the same day.", "date to|to date|end date|last day|end|until|"
           "bis"),
    Column("resource", "name", "The machine or team that is closed. Blank: the whole plant.",
           _RESOURCE + "|resource id"),
    _extra("working_days", "name", "The plant's working days, if not Monday to Friday.", is_kept=True),
    _extra("reason", "name", "Why it is closed.", "description holidays|description|holiday|holiday name|name|note|"
           "notes|comments?|remarks?|grund|feiertag"),
    _extra("weekly_off", "name", "Marks the days that are off in every week.", "weekly off holidays"),
    _extra("calendar", "name", "The working hours whose resources are closed.", "calendar id|working hours"),
    _extra("time_type", "name", "Tells time off from time that is only booked."),
))  # fmt: skip

RECEIPTS = TableSpec("receipts", "Open orders", "Orders already released, and when they arrive.",
                     "receipt|receipts|open orders|open order|purchase orders|production orders|open po|open pos|"
                     "supply|inbound|incoming|zugange|bestellungen", (
    Column("item", "name", "The item that arrives.", ITEM_HEADERS, required=True),
    Column("period", "period", "The period or date in which it arrives.", required=True, aliases=
           "expected receipt date|receipt date|due date|due|due period|delivery date|arrival|arrival date|eta|"
           "expected date|scheduled date|liefertermin"),
    Column("quantity", "number", "Units still to arrive.", unit="units", required=True, array="receipts", aliases=
           "qty|order quantity|order qty|units|menge"),
    Column("start", "period", "When it takes its components and capacity. Blank: it is bought, or has them already.",
           "start period|start date|planned start date|planned start|starting date"),
    Column("route", "name", "The route that it takes, if it has a start. Blank: Lotwise chooses.", is_optional=True,
           is_sparse=True),
    _extra("supplier", "name", "Who the order is with."),
    _extra("bom_id", "name", "The BOM or operation that is ordered, in place of an item."),
    *_ON_AN_ORDER,
    _extra("lot_id", "name", "The id under which Lotwise exported the order.", is_kept=True),
    # Only Lotwise writes these three. They change no supply, and tell next week's plan which orders are new.
    _extra("book_received", "number", "What has come already.", unit="units", is_kept=True),
    _extra("book_later", "number", "What is due after the last period.", unit="units", is_kept=True),
    _extra("book_offset", "number", "Periods by which it is due before the first period, or after the last.",
           signed=True, most=1e6, is_kept=True),
), axes=("item", "period"), across="quantity")  # fmt: skip

CUSTOMER_ORDERS = TableSpec("customer_orders", "Customer orders", "What customers have ordered and not yet received.",
                            "customer orders?|sales orders?", (
    Column("item", "name", "The item that is ordered.", ITEM_HEADERS, required=True),
    Column("period", "period", "The period or date in which it is due.", required=True),
    Column("quantity", "number", "Units still to deliver.", "qty|units|menge", unit="units", required=True,
           array="customer_orders", own_demand="moved"),
    *_ON_AN_ORDER,
), axes=("item", "period"), across="quantity")  # fmt: skip

FIRM = TableSpec("firm", "Firm lots", "Lots that the plan must keep as they are.",
                 "firm(ed)?(?! (planned|orders?|demand|forecast|prod|production|sales|customer))", (
    Column("item", "name", "The item that is made or bought.", ITEM_HEADERS, required=True),
    Column("period", "period", "The period of release.", "release|release period|release date",
           required=True),
    Column("lot", "number", "The size of the lot. 0 forbids one.", "firm lot|lot size|quantity|qty|menge", unit="units",
           required=True, blank=nan, array="firm_lot"),
    Column("route", "name", "The route that it takes; a split lot has a row for each. Blank: Lotwise chooses.",
           is_optional=True, is_sparse=True),
    _UNIT,
), axes=("item", "period"), across="lot")  # fmt: skip

HISTORY = TableSpec("history", "Sales history", "What was sold in past periods.", "history|historic|historical", (
    Column("item", "name", "The item that was sold.", ITEM_HEADERS + "|series id|series|code|name", required=True),
    Column("period", "period", "A number, date, week or month.", required=True),
    Column("demand", "number", "Units sold, less returns. Blank: not recorded.", unit="units", required=True,
           signed=True, aliases="actual|actuals|actual demand|actual sales|y|units sold|quantity sold|qty sold|"
           "sales quantity|sales qty|quantity|qty|units|menge|absatz|quantite|cantidad|sold"),
    Column("forecast", "number", "What had been forecast for the period.", "fcst|forecast qty|yhat", unit="units"),
    Column("backlog", "number", "What was still owed to customers at the period's end.", "backorders", unit="units"),
    _extra("in_stock", "name", "Says no where the item ran out.", "available|on shelf"),
    _extra("stock_out", "name", "Marked where the item ran out, so that its demand is not known.", is_kept=True,
           aliases="stockout|out of stock|oos|days out of stock|stock out days|sold out"),
    _extra("stock", "number", "Your own stock at the period's end, for the backtest to compare with.", "closing stock",
           unit="units", signed=True, is_kept=True),
    _extra("made", "number", "What you made or received in the period, likewise.", unit="units", is_kept=True),
    _extra("one_off", "name", "Marked where a sale will not come again, so that no forecast learns from it."),
    _extra("one_off_units", "number", "The part of the sales that was a one-off.", unit="units", is_kept=True),
    _YEAR, *_ON_A_DOCUMENT,
), across="demand")  # fmt: skip

TABLES = {
    spec.name: spec
    for spec in (BOM, FORECAST, SCENARIOS, ITEMS, ROUTING, RESOURCES, RECEIPTS, CUSTOMER_ORDERS, FIRM, HISTORY,
                 FAMILIES, CALENDAR)
}  # fmt: skip
FLOOR_TABLES = (FAMILIES.name, CALENDAR.name)  # their names and headers are so common that both must show them


@dataclass(frozen=True)
class Array:
    """A column as the Problem holds it."""

    column: Column
    axes: tuple[str, ...]

    @property
    def is_text(self) -> bool:
        return self.column.kind == "name"

    @property
    def blank(self) -> float | str:
        """What stands where nothing was given, as in data stored before the column existed."""
        if self.is_text:
            return ""
        return (self.column.default or 0.0) if self.column.blank is None else self.column.blank


ARRAYS = {
    column.array or column.name: Array(column, spec.axes)
    for spec in TABLES.values()
    for column in spec.columns
    if spec.axes and column.name not in spec.axes and column.kind != "period" and not column.is_sparse
    if column.canonical or (column.is_kept and spec is ITEMS)
}
"""By the name of the Problem's field."""

ITEM_FIELDS = tuple(name for name, array in ARRAYS.items() if array.axes[0] == "item")
