"""A register's figures, one patient and one day at a time. Written to be obvious, not fast."""

import datetime
import itertools
import math
from dataclasses import dataclass


def anniversary(day, years):
    try:
        return day.replace(year=day.year + years)
    except ValueError:
        return day.replace(year=day.year + years, day=28)


def years_between(start, end):
    whole = 0
    while anniversary(start, whole + 1) <= end:
        whole += 1
    before, after = anniversary(start, whole), anniversary(start, whole + 1)
    return whole + (end - before) / (after - before)


def by_days(start, end):
    """Kaplan-Meier's clock, on which stays of equally many days are tied."""
    years = years_between(start, end)
    whole = math.floor(years)
    even = min(max((end - start).days / 365.25, whole + 1e-4), whole + 1 - 1e-4)
    return even if years > whole else years


def calendar_time(day):
    return day.year + years_between(datetime.date(day.year, 1, 1), day)


@dataclass
class Patient:
    entry: float
    exit: float
    outcome: str
    sex: str
    age: float
    year: float
    entry_by_days: float
    exit_by_days: float


def observed(rows, opens, closes, horizon):
    patients = []
    for row in rows:
        born, start, end = (
            datetime.date.fromisoformat(row[name])
            for name in ("Birth date", "Start date", "End date")
        )
        if end < opens or start > closes:
            continue
        entry, exit = (
            years_between(start, max(start, opens)),
            years_between(start, min(end, closes)),
        )
        outcome = row["Outcome"] if end <= closes and exit <= horizon else "censored"
        if entry < horizon:
            patients.append(
                Patient(
                    entry,
                    min(exit, horizon),
                    outcome,
                    row["Sex"],
                    years_between(born, start),
                    calendar_time(start),
                    by_days(start, max(start, opens)),
                    min(by_days(start, min(end, closes)), horizon),
                )
            )
    return patients


def time_at_risk(patients, start, end):
    return sum(max(min(p.exit, end) - max(p.entry, start), 0) for p in patients)


def at_time(patients, time):
    """How many are at risk, and the outcomes of those who leave."""
    at_risk = [
        p
        for p in patients
        if p.entry_by_days < time <= p.exit_by_days
        or p.exit_by_days == time
        or p.entry == time == 0
    ]
    leaving = [p.outcome for p in at_risk if p.exit_by_days == time and p.outcome != "censored"]
    return len(at_risk), leaving


def life_table(patients, horizon, late_entry):
    survival, found = 1, []
    for start in range(horizon):
        leaving = [p for p in patients if start <= p.exit < start + 1]
        deaths = sum(p.outcome == "death" for p in leaving)
        if late_entry and any(p.entry > 0 and start <= p.entry < start + 1 for p in patients):
            for time in {p.exit_by_days for p in leaving if p.outcome == "death"}:
                present, gone = at_time(patients, time)
                survival *= 1 - gone.count("death") / present
        else:
            survival *= 1 - deaths / (
                sum(p.entry <= start <= p.exit for p in patients) - (len(leaving) - deaths) / 2
            )
        found.append(survival)
    return found


def incidence(patients, cause, until):
    free, share = 1, 0
    for time in sorted({p.exit_by_days for p in patients if p.exit <= until}):
        present, leaving = at_time(patients, time)
        share += free * leaving.count(cause) / present
        free *= 1 - len(leaving) / present
    return share


def expected_force(patient, rates, start, end):
    """Integrated between each birthday and new year."""
    crossings = {start, end}
    for origin in (patient.age, patient.year):
        crossings |= {math.ceil(origin) - origin + step for step in range(math.ceil(end))}
    times = sorted(time for time in crossings if start <= time <= end)
    return sum(
        (after - before)
        * rates[
            patient.sex,
            min(int(patient.year + (before + after) / 2), 2021),
            int(patient.age + (before + after) / 2),
        ]
        for before, after in itertools.pairwise(times)
    )


def expected_survival(patients, rates, horizon):
    product, found = 1, []
    for start in range(horizon):
        entering = [p for p in patients if p.exit >= start and p.entry < start + 1]
        product *= sum(
            math.exp(-expected_force(p, rates, start, start + 1)) for p in entering
        ) / len(entering)
        found.append(product)
    return found


def pohar_perme(patients, rates, until):
    """In continuous time: the weighted product limit, over the weighted expected survival."""
    times = sorted(
        {0, until, *(time for p in patients for time in (p.entry, p.exit) if time < until)}
    )
    net = 1
    for before, after in itertools.pairwise(times):
        at_risk = [p for p in patients if p.entry <= before and p.exit >= after]
        early, late = (
            [math.exp(expected_force(p, rates, 0, time)) for p in at_risk]
            for time in (before, after)
        )
        dead = sum(
            weight for weight, p in zip(late, at_risk) if p.exit == after and p.outcome == "death"
        )
        net *= (sum(late) - dead) / sum(early)
    return net
