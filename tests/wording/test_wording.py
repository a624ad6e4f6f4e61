import pytest

from lotwise.wording.numbers import amount, number, percent, plain_percent, points, service_level
from lotwise.wording.sentences import in_period, service_against


@pytest.mark.parametrize(
    ("write", "value", "text"),
    [
        (number, 12345.6, "12,346"),
        (number, 1e-9, "0"),
        (amount, 12.345, "12.3"),
        (percent, -1e-9, "0.0%"),
        (plain_percent, 0.9925, "99.25%"),
        (points, 0.01184, "1.2 points"),
        (service_level, -0.987, "below 0%"),
        (service_level, -1e-9, "0.0%"),
        (in_period, "1", "in period 1"),
        (in_period, "2027-W01", "in 2027-W01"),
    ],
)
def test_formats(write, value, text):
    assert write(value) == text


def test_a_service_level_never_rounds_to_the_promise_that_it_misses():
    assert service_against(0.9497, 0.95) == "94.97% service against 95% promised"
    assert service_against(0.95, 0.95) == "95.0% service against 95% promised"
