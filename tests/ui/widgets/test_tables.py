from lotwise.inputs import TABLES
from lotwise.ui.widgets.display import decimals_for
from lotwise.ui.widgets.editors import field_of


def test_small_quantities_keep_their_digits():
    assert [decimals_for(v) for v in ([], [3, 40], [1500.4, 200.2], [12.34], [0.000019, 0.5] * 5)] == [0, 0, 0, 1, 6]


def test_every_column_of_the_items_has_its_help_in_the_editor():
    for column in TABLES["items"].canonical[1:]:
        assert column.help in field_of(column).help
