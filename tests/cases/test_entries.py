import numpy as np
import pytest

import lotwise
from lotwise.cases.entries import Field, Layout, Periods, Refused, Unclear, pasted, value_of
from lotwise.inputs import Upload

QUANTITY, LEVEL = Field("quantity", "Quantity"), Field("level", "Level (%)", is_share=True, most=1)
WEEKS = ("2027-03-01", "2027-03-08", "2027-03-15")


def across(periods=WEEKS, names=("Bike", "Cart", "Sled")):
    return Layout((Field("item", "Item", "label"), *(Field(p, p) for p in periods)), Periods(periods), names)


def paste(text, layout=None, row=0, column=1, **answers):
    layout = layout or across()
    return {(r, field.name): value for r, field, value in pasted(layout, text, column, layout.names[row:], answers)}


@pytest.mark.parametrize("text", ["1,5", "0,125", "1.250,00", "1,250.00", "1 200", "1'200.5", "8 pcs", "€ 3,20", "1e3"])
def test_a_cell_means_what_it_means_in_a_file(text):
    in_file = lotwise.load(Upload("forecast.csv", f"item;period;mean\nBike;1;{text}\n".encode())).mean[0, 0]
    assert value_of(QUANTITY, text, {}) == in_file


@pytest.mark.parametrize(
    ("text", "share"), [("97%", 0.97), ("97", 0.97), ("97,5 %", 0.975), ("0,5%", 0.005), ("", None)]
)
def test_a_share_is_typed_in_percent(text, share):
    assert value_of(LEVEL, text, {}) == share


@pytest.mark.parametrize(
    ("field", "text", "meanings"),
    [
        (QUANTITY, "1,200", {1200, 1.2}),
        (QUANTITY, "1.250", {1250, 1.25}),
        (LEVEL, "0.97", {0.97, 0.0097}),
        (Field("from", "From", "day"), "03/04/2027", {"2027-04-03", "2027-03-04"}),
    ],
)
def test_what_could_mean_two_things_is_asked_about(field, text, meanings):
    with pytest.raises(Unclear) as asked:
        value_of(field, text, {})
    assert {value_of(field, text, {asked.value.topic: choice}) for choice in asked.value.choices} == meanings


@pytest.mark.parametrize(
    ("field", "text"),
    [(QUANTITY, "-5"), (QUANTITY, "5%"), (QUANTITY, "nan"), (QUANTITY, "1e999"), (QUANTITY, "=A1"), (QUANTITY, "8 kg"),
     (QUANTITY, "1,2,3"), (LEVEL, "101"), (Field("lead", "Lead", is_whole=True), "1,5")],
)  # fmt: skip
def test_what_cannot_be_taken_is_refused_by_name(field, text):
    with pytest.raises(Refused, match=field.label[:4]):
        value_of(field, text, {})


def test_a_blocks_clear_numbers_settle_its_unclear_ones():
    assert list(paste("1.200\t0,5").values()) == [1200, 0.5]


@pytest.mark.parametrize("column", [0, 1])
def test_names_count_for_more_than_where_a_block_is_pasted(column):
    block = paste("sled\t1\t2\r\nBike\t3\t\r\n", row=2, column=column)
    assert block == {("Sled", WEEKS[0]): 1, ("Sled", WEEKS[1]): 2, ("Bike", WEEKS[0]): 3, ("Bike", WEEKS[1]): None}


@pytest.mark.parametrize(
    "heading",
    ["Item\t2027-03-15\t2027-03-08", "\t15.03.2027\t08.03.2027", "SKU\t3/15/27\t3/8/27", "x\t2027-W11\t2027-W10"],
)
def test_so_do_headings_in_any_spelling(heading):
    assert paste(f"{heading}\nCart\t1\t2") == {("Cart", WEEKS[2]): 1, ("Cart", WEEKS[1]): 2}


@pytest.mark.parametrize(
    "text",
    ["1\t2\t3\t4", "1\n2\n3\n4", "Boat\t1", "Bike\t1\nBike\t2", "1\tmany", "Item\t2027-03-08\t2027-03-22\nBike\t1\t2",
     "Item\t2027-03-08\t2027-03-09\nBike\t1\t2", "Bike\t2027-03-08\t5"],
)  # fmt: skip
def test_a_block_that_does_not_fit_is_refused_whole(text):
    with pytest.raises(Refused):
        paste(text)


def test_names_and_periods_that_look_like_quantities_are_asked_about():
    layout = across(("1", "2", "3"), ("100", "200"))
    for text, topic, if_so, if_not in (
        ("200\t7", "names", {("200", "1"): 7}, {("100", "1"): 200, ("100", "2"): 7}),
        ("2\t3\n8\t9", "heading", {("100", "2"): 8, ("100", "3"): 9},
         {("100", "1"): 2, ("100", "2"): 3, ("200", "1"): 8, ("200", "2"): 9}),
    ):  # fmt: skip
        with pytest.raises(Unclear):
            paste(text, layout)
        assert (paste(text, layout, **{topic: "yes"}), paste(text, layout, **{topic: "no"})) == (if_so, if_not)


@pytest.mark.parametrize("seed", range(40))
def test_a_random_block_lands_where_its_names_and_headings_say_or_is_asked_about(seed):
    rng, layout = np.random.default_rng(seed), across()
    items, weeks = rng.permutation(layout.names)[: rng.integers(1, 4)], rng.permutation(WEEKS)[: rng.integers(1, 4)]
    values = (rng.random((len(items), len(weeks))) * 10 ** rng.integers(0, 6)).round(decimals := rng.integers(0, 4))
    sign, group = [(".", ","), (",", "."), (",", " "), (".", "")][seed % 4]
    spelt = [[f"{v:,.{decimals}f}".translate({44: group, 46: sign}) for v in row] for row in values]
    text = "\n".join(
        "\t".join(line) for line in [["", *weeks], *([item, *row] for item, row in zip(items, spelt, strict=True))]
    )
    try:
        block = paste(text, row=rng.integers(3), column=rng.integers(4))
    except Unclear:
        block = paste(text, decimal="point" if sign == "." else "comma")
    assert block == {(item, week): values[j, t] for j, item in enumerate(items) for t, week in enumerate(weeks)}
