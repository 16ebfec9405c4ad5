"""The numbers in sentences, of the report and of the workbook, are the results."""

import re
from functools import cache

import numpy as np
import pytest

from tests.readback.outputs import (
    NUMBER,
    PRINTED_DAILY,
    SCALES,
    book,
    is_number,
    limited_results,
    numbers_in,
    page,
    words_of,
)
from tests.support import EXAMPLES, example, run, slow_but, summary_text

LIMITS = re.compile(rf"(?:limits|interval|CI)[:,]?\s({NUMBER})%?\sto\s({NUMBER})")
OUT_OF_100 = re.compile(r"\b100\b|percentage point|per cent")
RATIO_IN_WORDS = re.compile(rf"({NUMBER})(%| times as high)( higher| lower|)")


def sentences(name):
    """Each with its paragraph."""
    paragraphs = [words_of(element) for element in page(name).iter() if element.tag in ("p", "li")]
    for sheet in book(name):
        paragraphs += [cell for row in sheet.values for cell in row if isinstance(cell, str)]
    for paragraph in dict.fromkeys(paragraphs):
        for sentence in re.split(r"(?<=\.)\s+(?=[A-Z])", paragraph):
            yield sentence, paragraph


@cache
def stated_limits(name):
    """For each pair of limits in a sentence: the words before it, and the results that it fits."""
    results, scales = limited_results(name), np.array([*SCALES, *(-scale for scale in SCALES)])
    pairs = np.array([(one.lower, one.upper) for one in results], float).reshape(-1, 2)
    lowest, highest = np.sort(pairs.T[:, :, None] * scales, axis=0)
    stated = []
    for sentence, paragraph in sentences(name):
        for match in LIMITS.finditer(sentence):
            lower, upper = (numbers_in(text)[0] for text in match.groups())
            fits = np.argwhere(lower.shows(lowest) & upper.shows(highest))
            fitting = [(results[at], scales[by]) for at, by in fits]
            before = re.sub(r"[\d.·]+%\s(confidence\s)?$", "", sentence[: match.start()])
            stated.append((before, sentence, paragraph, fitting))
    return stated


def states(before, paragraph, one, scale):
    """Whether the words give the value, and say so if it is out of 100."""
    if re.search(r"fewer than 1\b|more than 99|\bnone\b", before):
        return True
    return any(
        (number.shows(one.value * scale) or (number.value > 0 and number.shows(-one.value * scale)))
        and (
            number.per_cent or OUT_OF_100.search(paragraph)
            if abs(scale) == 100 or one.in_per_cent
            else not number.per_cent
        )
        for number in numbers_in(before)
    )


@pytest.mark.parametrize("name", slow_but(PRINTED_DAILY, EXAMPLES))
def test_limits_are_in_order_and_belong_to_the_value_and_the_group_before_them(name):
    groups = {one.group for one in limited_results(name)} - {None}
    for before, sentence, paragraph, fitting in stated_limits(name):
        owners = {
            one.group
            for one, scale in fitting
            if states(before, paragraph, one, scale)
            or (scale == 1 and RATIO_IN_WORDS.search(before))
        }
        assert owners, sentence
        named = {group for group in groups if group in sentence}
        if named and None not in owners:
            assert owners & named or any(group in paragraph for group in owners), sentence


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_ratio_put_into_words_is_the_ratio(name):
    for before, sentence, _, fitting in stated_limits(name):
        for digits, unit, direction in RATIO_IN_WORDS.findall(before)[-1:]:
            if unit == "%" and not direction:
                continue
            (said,) = numbers_in(digits)
            sign = 1 if direction == " higher" else -1
            assert any(
                said.shows(100 * sign * (one.value - 1) if unit == "%" else one.value)
                for one, _ in fitting
            ), sentence


@pytest.mark.parametrize(
    ("deaths", "words"),
    [
        (150, "54% higher than"),
        (50, "51% lower than"),
        (300, "3.4 times as high as"),
    ],
)
def test_a_ratio_in_words_by_hand(deaths, words):
    """Against 100 deaths in 1,000, the forces are as ln(1 − deaths/1,000) to ln 0.9."""
    counts = f"Group,From,Active,Deaths\nA,0,1000,100\nB,0,1000,{deaths}"
    result = run("decrement", {"Counts are standardized": "yes"}, Durations=counts)
    assert f"group B is {words} in group A" in summary_text(result)


@pytest.mark.parametrize("name", EXAMPLES)
def test_p_values_are_those_of_the_tests(name):
    known = [
        value
        for table in example(name).tables.values()
        for column in table
        if column.endswith("p_value")
        for value in table[column]
        if is_number(value)
    ]
    for sentence, _ in sentences(name):
        for sign, digits in re.findall(rf"\bP\s([<=])\s({NUMBER})", sentence):
            (said,) = numbers_in(digits)
            assert any(p < said.value if sign == "<" else said.shows(p) for p in known), sentence


def test_the_examples_state_limits_in_words_that_are_read_here():
    stating = [name for name in EXAMPLES if any(stated_limits(name))]
    assert len(stating) > len(EXAMPLES) / 2
