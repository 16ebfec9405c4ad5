"""Numbers, dates, ages and periods, one cell at a time."""

import datetime
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from reporter.reading.cells.bands import AgeLabel, parse_age, parse_period
from reporter.reading.cells.dates import parse_date
from reporter.reading.cells.numbers import parse_number
from reporter.reading.cells.raw import Broken, UnreadableError

ANY_CELL = st.one_of(
    st.text(),
    st.text("0123456789 .,-–+<>≥[)/%e·年月日岁~to'１²٣", max_size=12),
    st.integers(),
    st.floats(),
    st.dates(),
    st.datetimes(),
    st.times(),
    st.timedeltas(),
    st.booleans(),
    st.just(Broken("#REF!")),
)


@pytest.mark.parametrize(
    ("cell", "mark", "number"),
    [
        (" 12 ", None, 12),
        ("12,5", None, 12.5),
        ("0,125", None, 0.125),
        ("1,234,567", None, 1234567),
        ("1.234.567", None, 1234567),
        ("1.234,5", None, 1234.5),
        ("1\u00a0234", None, 1234),
        ("1'234", None, 1234),
        ("12,34,567", None, 1234567),
        ("1,234", "point", 1234),
        ("1,234", "comma", 1.234),
        ("1.234", "comma", 1234),
        ("5%", None, 0.05),
        (".94", None, 0.94),
        ("·94", None, 0.94),
        ("１２３", None, 123),
        ("1.5E-3", None, 0.0015),
    ],
)
def test_numbers(cell, mark, number):
    assert parse_number(cell, mark) == pytest.approx(number)


@pytest.mark.parametrize(
    ("cell", "mark", "why"),
    [
        ("1,234", None, "Decimal mark"),
        ("1.234", None, "Decimal mark"),
        ("12,5", "point", "Decimal mark"),
        ("<10", None, "suppressed"),
        ("[c]", None, "suppressed"),
        ("12¹", None, "not a number"),
        ("1 2", None, "not a number"),
        ("1_000", None, "not a number"),
        ("inf", None, "not a number"),
        (datetime.date(2020, 1, 4), None, "made a date"),
    ],
)
def test_what_is_not_surely_a_number(cell, mark, why):
    with pytest.raises(UnreadableError, match=why):
        parse_number(cell, mark)


@given(st.integers(0, 10**11), st.sampled_from([",.", ".,", " ,", "\u202f.", "'."]))
def test_any_amount_in_any_notation_comes_back(hundredths, marks):
    written = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert parse_number(written) == hundredths / 100


@pytest.mark.parametrize(
    "cell",
    [
        datetime.datetime(2020, 3, 25, 14, 30),
        43915,
        "43915",
        20200325,
        "2020-03-25",
        "2020-03-25T14:30:00",
        "2020/3/25",
        "25 Mar 2020",
        "25-MAR-2020",
        "March 25th, 2020",
        "2020年3月25日",
        "25.03.2020",
        "3/25/2020",
    ],
)
def test_dates(cell):
    assert parse_date(cell) == datetime.date(2020, 3, 25)


def test_a_serial_number_in_the_1904_system():
    assert parse_date(43915 - 1462, system_1904=True) == datetime.date(2020, 3, 25)


@pytest.mark.parametrize(
    ("cell", "why"),
    [
        ("03/04/2020", "Date order"),
        ("25/03/20", "century"),
        (2020, "year alone"),
        ("2021-02-29", "calendar"),
        ("soon", "not a date"),
    ],
)
def test_what_is_not_surely_a_date(cell, why):
    with pytest.raises(UnreadableError, match=why):
        parse_date(cell)


@given(st.dates(datetime.date(1900, 1, 1), datetime.date(2100, 1, 1)))
def test_any_date_in_a_known_order_comes_back(date):
    assert parse_date(f"{date:%d/%m/%Y}", "day first") == date
    assert parse_date(f"{date:%m/%d/%Y}", "month first") == date
    assert parse_date(f"{date:%d %B %Y}") == date


@pytest.mark.parametrize(
    ("cells", "label"),
    [
        ([0, "0", "0 years", "0岁"], AgeLabel(0)),
        (["<1", "Under 1", "under 1 year"], AgeLabel(0, 1, exact=True)),
        (["1-4", "1–4", "1 to 4", "01 - 04", "Aged 1-4 years", "１～４岁"], AgeLabel(1, 4)),
        (["[5,10)", "5 to <10"], AgeLabel(5, 10, exact=True)),
        (["35-", "35~", "35～"], AgeLabel(35, onwards=True)),
        (["85+", "≥85", ">=85", "85 and over", "85岁及以上"], AgeLabel(85, open=True)),
    ],
)
def test_ages(cells, label):
    assert [parse_age(cell) for cell in cells] == [label] * len(cells)


@pytest.mark.parametrize("cell", ["9-5", "6 months", ">85", "Unknown", 1931, -1])
def test_what_is_not_an_age(cell):
    with pytest.raises(UnreadableError):
        parse_age(cell)


@pytest.mark.parametrize(
    ("cell", "years"),
    [
        (1931.0, (1931, 1932)),
        ("1851-60", (1851, 1861)),
        ("1891-1900", (1891, 1901)),
        ("1891-00", (1891, 1901)),
        ("1925 - 29", (1925, 1930)),
        ("1868/71", (1868, 1872)),
    ],
)
def test_periods(cell, years):
    assert parse_period(cell) == years


@pytest.mark.parametrize(
    ("parse", "sound"),
    [
        (parse_number, math.isfinite),
        (parse_date, lambda date: 1700 <= date.year <= 2200),
        (parse_age, lambda label: 0 <= label.low <= (label.high or 999)),
        (parse_period, lambda years: years[0] < years[1]),
    ],
)
@given(cell=ANY_CELL)
@pytest.mark.slow
def test_any_cell_is_read_soundly_or_refused(parse, sound, cell):
    try:
        assert sound(parse(cell))
    except UnreadableError as error:
        assert str(error).endswith(".")
