"""A simulated patient list, to be written as many kinds of export, and its answer by hand."""

import datetime

import numpy as np
import pandas as pd
import pytest

import reporter
from tests.support import value


def simulated(count=40, seed=3):
    random = np.random.default_rng(seed)
    start = np.datetime64("2013-01-01") + random.integers(0, 1400, count)
    days = random.choice(np.arange(40, 2400, 45), count, replace=count > 50)
    return pd.DataFrame(
        {
            "id": [f"P{at}" for at in range(count)],
            "start": start.astype(datetime.date),
            "end": (start + days).astype(datetime.date),
            "days": days,
            "died": random.random(count) < 0.6,
            "age": random.integers(35, 90, count),
            "male": random.random(count) < 0.5,
        }
    )


PEOPLE = simulated()
WORDS = np.where(PEOPLE.died, "death", "censored")
YEARS = PEOPLE.days / 365.25
SEXES = np.where(PEOPLE.male, "Male", "Female")


def product_limit(people=PEOPLE, years=3):
    survival = 1.0
    for day in sorted(set(people.days[people.died & (people.days <= years * 365.25)])):
        survival *= 1 - (people.died & (people.days == day)).sum() / (people.days >= day).sum()
    return survival


def assert_right(result):
    assert value(result, "summary", "patients") == len(PEOPLE)
    assert value(result, "kaplan_meier", "survival", time=3) == pytest.approx(product_limit())


def read(columns, settings=None, mapped=None, **sheets):
    given = {"Patients": pd.DataFrame(columns), **sheets}
    return reporter.run(given, "register", settings=settings, columns=mapped)


def refused(*arguments, **options):
    with pytest.raises(reporter.InputError) as caught:
        read(*arguments, **options)
    return caught.value


def questions(error):
    assert all(problem.question for problem in error.problems), str(error)
    return {problem.question.name: problem.question for problem in error.problems}


def answered(columns, **sheets):
    """The second run, with every suggestion of the first taken."""
    asked = questions(refused(columns, **sheets)).values()
    settings = {q.name: q.proposed for q in asked if not q.of_column}
    return read(columns, settings, {q.name: q.proposed for q in asked if q.of_column}, **sheets)
