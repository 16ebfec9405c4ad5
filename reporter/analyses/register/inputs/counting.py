"""Going through the list once, whatever its length, and accounting for every record."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from reporter.analyses.common.exits import DEATH
from reporter.analyses.common.population_rates import PopulationRates, read_population_rates
from reporter.analyses.register.declaration import BAD_ROWS, EVENT, ID
from reporter.analyses.register.inputs.follow_up import MONTHS_IN
from reporter.analyses.register.inputs.outcomes import DIED, Outcomes, read_outcomes
from reporter.analyses.register.inputs.recognition import START
from reporter.analyses.register.inputs.records import Records, Stays, check_columns
from reporter.analyses.register.inputs.repeated import (
    doubt_unnamed_ids,
    repeats_in,
    tell_of_repeats,
)
from reporter.analyses.register.inputs.tallies import Tallies, rows_of
from reporter.domain.groups import ALL, JOIN, MOST_GROUPS
from reporter.domain.notices import Notice
from reporter.domain.words import counted as with_noun
from reporter.domain.words import duration
from reporter.methods.arrays import Floats, Indices, Mask
from reporter.reading.cells.numbers import is_no_value
from reporter.reading.patients.dates import date_of
from reporter.reading.patients.lists import Batch, PatientList
from reporter.reading.patients.repeats import RepeatFinder
from reporter.reading.study import Study

READ, USED, NOT_KEPT = "read", "used", "not kept by Keep rows"
BLANK, UNKNOWN_CAUSE = "(blank)", "unknown cause"


@dataclass
class Extent:
    """What is said back of the patients who are used."""

    exits: Counter[int] = field(default_factory=Counter)
    days: list[float] = field(default_factory=list)  # the first and the last start
    longest: float = 0.0

    def add(self, stays: Stays, start: Floats | None) -> None:
        self.exits.update(dict(enumerate(np.bincount(stays.outcome).tolist())))
        self.longest = max(self.longest, float(stays.exit.max()))
        if start is not None and not np.isnan(start).all():
            days = [np.nanmin(start), np.nanmax(start), *self.days]
            self.days = [min(days), max(days)]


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
    extent: Extent = field(default_factory=Extent)
    time_unit: str | None = None  # of the column Time
    notices: list[Notice] = field(default_factory=list)  # for every report made from this count

    def event(self, study: Study) -> str:
        return study.settings[EVENT] or self.outcomes.event(self.extent.exits)

    def total(self, reason: str) -> int:
        return sum(number for (_, why), number in self.records.items() if why == reason)


@dataclass(frozen=True)
class Counted:
    """The groups that a report shows, each as a list of the count's groups."""

    count: Count
    labels: pd.DataFrame  # indexed by group; one column for each grouping column
    members: list[list[int]]
    records: dict[str, int]
    own: list[int]  # the report's own groups: in a split, the part's

    @property
    def names(self) -> list[str]:
        return list(self.labels.index)


def counted(study: Study, by_period: bool = False) -> Counted:
    patients = study.patients
    assert patients is not None
    if not isinstance(patients.counted, Count):  # the parts of a split share one count
        patients.counted = _count(study, patients, by_period)
    count = patients.counted
    for told in count.notices:
        study.log.add(told)
    used = sorted(
        (labels for labels, code in count.groups.items() if count.records[code, USED]),
        key=patients.sort_key,
    )
    patients.groups_seen = used
    part = study.part
    shown = {
        labels: [count.groups[labels]] for labels in used if not part or labels[0] == part.label
    }
    if part and part.everyone:
        for labels in used:
            shown.setdefault((part.everyone, *labels[1:]), []).append(count.groups[labels])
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
            "No patient can be used ({reasons}). Check the list, Keep rows and the study's dates.",
            reasons=reasons or "the list is empty",
        )
        raise study.log.error()
    if any(records[reason] for reason in count.bad_reasons):
        study.log.warn(
            "Bad rows were left out, as the setting asks. The account of records gives the "
            "reasons; run with Bad rows = stop to see the cells."
        )
    if any(BLANK in labels for labels in shown):
        study.log.warn(
            "Patients with no label in a grouping column form the group {name}.", name=BLANK
        )
    if unknown := [label for labels in shown for label in labels if is_no_value(label)]:
        study.log.warn(
            'Patients with "{label}" in a grouping column form a group of their own. If it means '
            "that the value is missing, Keep rows can leave them out.",
            label=unknown[0],
        )
    table = pd.DataFrame(
        list(shown), [_name(labels) for labels in shown], patients.group_by, dtype=object
    )
    return Counted(
        count,
        table,
        list(shown.values()),
        {reason: number for reason, number in records.items() if number or reason in (READ, USED)},
        sorted(own),
    )


def _name(labels: tuple[str, ...]) -> str:
    return JOIN.join(labels) or ALL


def _count(study: Study, patients: PatientList, by_period: bool) -> Count:
    log, known = study.log, len(study.log.warnings)
    rates = read_population_rates(study)
    outcomes = read_outcomes(study, patients, all_causes="Reference" in study.sheets)
    check_columns(study, patients, rates)
    records = Records(study, patients, outcomes, rates)
    skipping = study.settings[BAD_ROWS] == "skip"

    def through(repeated: Indices | None, finder: RepeatFinder | None) -> Count:
        count = Count(Tallies(study, len(outcomes.names), rates, by_period), outcomes, rates)
        # One batch's expected deaths are found while the next is read.
        with ThreadPoolExecutor(1) as worker:
            tallying = worker.submit(lambda: None)
            for batch in patients.batches():
                if finder:
                    finder.add(batch.raw.columns[ID], batch.raw.rows, batch.kept)
                if repeated is not None:
                    batch.faults.append(repeats_in(batch.raw, repeated))
                used = _accounted_for(count, batch, records.stays(batch), study, patients)
                if matched := used and count.tallies.add(*used):
                    tallying.result()
                    tallying = worker.submit(count.tallies.add_expected, *matched)
            tallying.result()
        return count

    finder = RepeatFinder() if ID in patients.fields else None
    count = through(None, finder)
    rows = count.total(READ) - count.total(NOT_KEPT)
    patients.column_faults.report(log, rows if skipping else None)
    if len(repeated := finder.repeated_rows() if finder else np.empty(0, np.intp)):
        tell_of_repeats(study, patients, repeated, rows, skipping)
    log.stop_if_problems()
    count = through(repeated, None) if len(repeated) else count
    doubt_unnamed_ids(study, patients)
    records.follow_up.tell()
    if not study.settings[EVENT] and (event := count.event(study)) != DEATH:
        wording = 'No code means just death, so "{event}" was taken as the event.'
        log.remark(wording, event=event, settled_by=EVENT)
    count.time_unit = records.follow_up.unit if records.follow_up.timed else None
    _say_back(study, count)
    count.notices = log.warnings[known:]
    return count


def _say_back(study: Study, count: Count) -> None:
    extent, names = count.extent, list(count.outcomes.names)
    event = count.event(study)
    if not extent.exits[outcome := count.outcomes.index(event)]:
        names[outcome := DIED] = event
    unit = count.time_unit or ("years" if extent.longest >= 12 else "days")
    order = [*range(1, len(names)), 0]
    study.log.understand(
        "Read {patients} ({exits}). The longest follow-up is {longest}.",
        patients=with_noun(count.total(USED), "patient"),
        exits=", ".join(
            f"{names[at]} {extent.exits[at]:,}"
            for at in order
            if extent.exits[at] or at in (0, outcome)
        ),
        longest=duration(extent.longest / MONTHS_IN[unit], unit),
    )
    if extent.days:
        first, last = map(date_of, extent.days)
        study.log.understand("They started from {first} to {last}.", first=first, last=last)


def _accounted_for(
    count: Count, batch: Batch, stays: Stays, study: Study, patients: PatientList
) -> tuple[Indices, Stays, Indices | None] | None:
    """Records what becomes of each row, and gives the groups, stays and causes of those used."""
    group = _group_codes(count, batch, study, patients)

    def record(rows: Mask, reason: str) -> None:
        numbers = np.bincount(group[rows])
        count.records.update(
            {(int(code), reason): int(numbers[code]) for code in np.flatnonzero(numbers)}
        )

    record(batch.present, READ)
    record(batch.present & ~batch.kept, NOT_KEPT)
    usable = batch.kept.copy()
    for fault in batch.faults:
        if (rows := fault.rows & batch.kept).any():
            patients.blame(batch.raw, fault, rows, study.settings[BAD_ROWS] == "skip")
            record(rows & usable, fault.reason)
            count.bad_reasons.add(fault.reason)
            usable &= ~rows
    for reason, rows in stays.left_out.items():
        record(rows & usable, reason)
        usable &= ~rows
    record(usable, USED)
    if study.log.problems or not usable.any():
        return None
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
    at = np.flatnonzero(usable)
    stays = rows_of(stays, usable)
    count.extent.add(stays, batch.numbers[START][at] if START in batch.numbers else None)
    return group[at], stays, None if cause is None else cause[at]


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
            "There are over {most:,} groups, which is the limit. Check Group by.",
            most=MOST_GROUPS,
        )
        raise study.log.error()
    return codes[combined]
