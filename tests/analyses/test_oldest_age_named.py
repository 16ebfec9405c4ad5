"""In the analyses by age, no sentence names an age that the data do not reach."""

import re

import pytest

from tests.analyses.test_generation_lives import AGES, lives, table
from tests.claims import said
from tests.support import DISTRICT, frame, run


def oldest_named(result):
    ages = re.findall(r"(?:\bages?|reach|reached|lived to)\s(\d+)\b", said(result))
    assert ages
    return max(map(int, ages))


@pytest.mark.parametrize(("bands", "end"), [(7, 65), (8, 75)])
def test_a_table_that_stops_short(bands, end):
    people = frame(DISTRICT)[:bands]
    assert oldest_named(run("period", Population=people, Reference=DISTRICT)) <= end
    study = people.assign(
        Entrants=people["Population"] + people["Deaths"], Withdrawals=people["Population"]
    )
    study = study.rename(columns={"Population": "Person-years"})
    assert oldest_named(run("followup", Follow_up=study)) <= end


@pytest.mark.parametrize("projection", ["none", "Lee-Carter"])
def test_generations_whose_ages_stop_short(projection):
    assert oldest_named(lives(projection, Counts=table(seed=1, ages=AGES[:15]))) == 75


def test_the_risk_of_one_cause_ends_where_a_generation_was_last_seen():
    risk = re.search(r"between age 60 and age (\d+)", said(run("generation", Counts=table(seed=1))))
    assert risk[1] == "80"
