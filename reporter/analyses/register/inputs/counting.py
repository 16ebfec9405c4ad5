"""Going through the list once, whatever its length, and accounting for every record."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from reporter.analyses.common.population_rates import PopulationRates, read_population_rates
from reporter.analyses.register.declaration import BAD_ROWS, HORIZON, INTERVAL, STUDY_START
from reporter.analyses.register.inputs.records import (
    Outcomes,
    check_settings,
    read_outcomes,
    stays_of,
)
from reporter.analyses.register.inputs.tallies import Tallies, rows_of
from reporter.domain.groups import ALL, JOIN, MOST_GROUPS
from reporter.methods.arrays import Indices, Mask
from reporter.reading.cells.labels import natural_order
from reporter.reading.patients.lists import ID, Batch, Fault, PatientList
from reporter.reading.patients.repeats import RepeatFinder
from reporter.reading.study import Study

READ, USED = "read", "used"
BLANK, UNKNOWN_CAUSE = "(blank)", "unknown cause"
_REPEATED = (
    "is the ID of an earlier row too. Keep one row for each patient, or leave out the ID column."
)


@dataclass
class Count:
    """The whole list, counted by its groups as they turned up."""

    tallies: Tallies
    outcomes: Outcomes
    rates: PopulationRates | None
    groups: dict[tuple[str, ...], int] = field(default_factory=dict)
    causes: dict[str, int] = field(default_factory=dict)
    records: Counter[tuple[int, str]] = field(default_factory=Counter)
    bad_reasons: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Counted:
    """The groups that a report shows, each as a list of the count's groups."""

    count: Count
    labels: pd.DataFrame  # indexed by group; one column for each grouping column
    members: list[list[int]]
    records: dict[str, int]

    @property
    def names(self) -> list[str]:
        return list(self.labels.index)


def counted(study: Study, by_period: bool = False) -> Counted:
    patients = study.patients
    assert patients is not None
    if not isinstance(patients.counted, Count):  # the parts of a split share one count
        patients.counted = _count(study, patients, by_period)
    count = patients.counted
    used = sorted(
        (labels for labels, code in count.groups.items() if count.records[code, USED]),
        key=lambda labels: list(map(natural_order, labels)),
    )
    patients.groups_seen = used
    part = study.part
    shown = {
        labels: [count.groups[labels]] for labels in used if not part or labels[0] == part.label
    }
    for labels in used if part and part.everyone else ():
        shown.setdefault((part.everyone, *labels[1:]), []).append(count.groups[labels])  # type: ignore[union-attr, arg-type]
    shown = {
        labels: codes for labels, codes in shown.items() if _name(labels) not in study.hidden_groups
    }
    own = {
        code
        for labels, code in count.groups.items()
        if (not part or labels[0] == part.label) and _name(labels) not in study.hidden_groups
    }
    records: Counter[str] = Counter({READ: 0, USED: 0})
    for (code, reason), number in sorted(count.records.items(), key=lambda item: item[0][1]):
        records[reason] += number * (code in own)
    if not shown:
        reasons = "; ".join(f"{reason}: {number:,}" for reason, number in records.items() if number)
        study.log.refuse(
            patients.name,
            None,
            f"No patient can be used ({reasons or 'the list is empty'}). Check the list, Keep rows "
            "and the study's dates.",
        )
        raise study.log.error()
    if any(records[reason] for reason in count.bad_reasons):
        study.log.warn(
            "Bad rows were left out, as the setting asks. The account of records gives the "
            "reasons; run with Bad rows = stop to see the cells."
        )
    if any(BLANK in labels for labels in shown):
        study.log.warn(f"Patients with no label in a grouping column form the group {BLANK}.")
    table = pd.DataFrame(
        list(shown), [_name(labels) for labels in shown], patients.group_by, dtype=object
    )
    return Counted(
        count,
        table,
        list(shown.values()),
        {reason: number for reason, number in records.items() if number or reason in (READ, USED)},
    )


def _name(labels: tuple[str, ...]) -> str:
    return JOIN.join(labels) or ALL


def _count(study: Study, patients: PatientList, by_period: bool) -> Count:
    outcomes, rates = read_outcomes(study), read_population_rates(study)
    check_settings(study, patients, rates)
    horizon, step = (round(study.settings[setting] * 12) for setting in (HORIZON, INTERVAL))
    edges = np.append(np.arange(0, horizon, step, dtype=float), horizon)

    def through(repeated: Indices | None, finder: RepeatFinder | None) -> Count:
        count = Count(Tallies(edges, len(outcomes.names), rates, by_period), outcomes, rates)
        for batch in patients.batches():
            if finder:
                finder.add(batch.raw.columns[ID], batch.raw.rows, batch.kept)
            if repeated is not None:
                batch.faults.append(
                    Fault(_among(batch.raw.rows, repeated), ID, _REPEATED, "repeated ID")
                )
            _add(count, batch, study, patients)
        return count

    finder = RepeatFinder() if ID in patients.fields else None
    count = through(None, finder)
    repeated = finder.repeated_rows() if finder else np.empty(0, np.intp)
    if len(repeated) and study.settings[BAD_ROWS] == "stop":
        for raw in patients.raw_batches():
            patients.refuse(raw, np.flatnonzero(_among(raw.rows, repeated)), ID, _REPEATED)
    study.log.stop_if_problems()
    return through(repeated, None) if len(repeated) else count


def _among(rows: Indices, repeated: Indices) -> Mask:
    return np.isin(
        rows,
        repeated[np.searchsorted(repeated, rows[0]) : np.searchsorted(repeated, rows[-1], "right")],
    )


def _add(count: Count, batch: Batch, study: Study, patients: PatientList) -> None:
    stays = stays_of(batch, study, count.outcomes, count.rates)
    group = _group_codes(count, batch, study, patients)

    def record(rows: Mask, reason: str) -> None:
        numbers = np.bincount(group[rows])
        count.records.update(
            {(int(code), reason): int(numbers[code]) for code in np.flatnonzero(numbers)}
        )

    record(batch.present, READ)
    record(batch.present & ~batch.kept, "not kept by Keep rows")
    usable = batch.kept.copy()
    for fault in batch.faults:
        if (rows := fault.rows & batch.kept).any():
            if study.settings[BAD_ROWS] == "stop" or fault.is_question:
                patients.refuse(batch.raw, np.flatnonzero(rows), fault.column, fault.why)
            record(rows & usable, fault.reason)
            count.bad_reasons.add(fault.reason)
            usable &= ~rows
    for reason, rows in stays.left_out.items():
        record(rows & usable, reason)
        usable &= ~rows
    record(usable, USED)
    if study.log.problems or not usable.any():
        return
    if count.rates and stays.sex is None:
        stays.sex = np.full(len(group), count.rates.either_sex(study.log))
    cause = None
    if coded := batch.labels.get("Cause"):
        cause = coded.spread(
            [
                count.causes.setdefault(text or UNKNOWN_CAUSE, len(count.causes))
                for text in coded.distinct
            ],
            np.intp,
        )
    opens, at = study.settings[STUDY_START], np.flatnonzero(usable)
    count.tallies.add(
        group[at],
        rows_of(stays, at),
        None if cause is None else cause[at],
        opens.year if opens else 0,
    )


def _group_codes(count: Count, batch: Batch, study: Study, patients: PatientList) -> Indices:
    combined = np.zeros(len(batch.present), np.intp)
    labels: list[tuple[str, ...]] = [()]
    for name in patients.group_by:
        coded = batch.labels[name]
        combined, pairs = pd.factorize(combined * len(coded.distinct) + coded.codes)
        labels = [
            (
                *labels[pair // len(coded.distinct)],
                coded.distinct[pair % len(coded.distinct)] or BLANK,
            )
            for pair in pairs.tolist()
        ]
    codes = np.array([count.groups.setdefault(key, len(count.groups)) for key in labels], np.intp)
    if len(count.groups) > MOST_GROUPS:
        study.log.refuse(
            patients.name,
            None,
            f"There are over {MOST_GROUPS:,} groups, which is the limit. Check Group by.",
        )
        raise study.log.error()
    return codes[combined]
