import pytest

from reporter.document.style import NumberStyle


@pytest.mark.parametrize(
    ("style", "value", "decimals", "shown"),
    [
        (NumberStyle(), 1234567.891, 1, "1,234,567.9"),
        (NumberStyle(), 2.675, 2, "2.68"),
        (NumberStyle(), -0.004, 2, "0.00"),
        (NumberStyle(), -1.5, 0, "−2"),
        (NumberStyle(), float("inf"), 0, "—"),
        (NumberStyle(point="·", leading_zero=False), 0.94, 2, "·94"),
        (NumberStyle(thousands="\u2009"), 10000, 0, "10\u2009000"),
    ],
)
def test_numbers(style, value, decimals, shown):
    assert style.number(value, decimals) == shown


def test_a_small_p_is_never_shown_as_zero():
    assert [NumberStyle().p_value(p) for p in (1e-9, 0.0312, 0.5)] == ["<0.001", "0.031", "0.50"]
