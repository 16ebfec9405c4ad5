"""What the groups are set against: a reference population or group, and a standard."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reporter.analyses.common.comparisons import Comparisons
from reporter.analyses.common.matching import label_keys
from reporter.analyses.period.declaration import OWN, STANDARD
from reporter.analyses.period.estimate.life import FEW_DEATHS, Life
from reporter.analyses.period.estimate.oldest import closed_off
from reporter.analyses.period.inputs import read_mortality
from reporter.methods.arrays import Floats, Indices, Mask, divide
from reporter.methods.comparison import STANDARDS, WHO, Aligned, align, deaths_behind
from reporter.reading.settings.common import REFERENCE_GROUP
from reporter.reading.study import Study
from reporter.reading.tables.data import Data


@dataclass(frozen=True)
class Reference:
    compared: Life
    life: Life
    rows: Indices  # its row for each group
    against: Mapping[str, str | None]  # the groups that are compared; None for the Reference sheet
    name: str | None = None  # of the reference group, or of all the parts of a split together

    @cached_property
    def aligned(self) -> Aligned:
        own = self.life
        return align(own.table, self.rows, self.compared.bands, own.variance, own.shares)

    @cached_property
    def for_counts(self) -> "Reference":
        """Observed deaths meet observed rates, unless the sheet lacks the oldest ages."""
        own = self.life.observed
        life = own if self.name or own.table.is_complete.all() else self.life
        if life is self.life and self.compared.observed is self.compared:
            return self
        return replace(self, compared=self.compared.observed, life=life)

    @property
    def too_few_deaths(self) -> Mask:
        """Groups whose gap gets no limits: with so few on either side they would be too narrow."""
        ours, theirs = (one.observed.given("deaths") for one in (self.compared, self.life))
        few = np.nansum(ours, axis=1) < FEW_DEATHS
        if self.life.mortality.has_deaths:
            few |= np.nansum(theirs, axis=1)[self.rows] < FEW_DEATHS
        return np.asarray(few & self.compared.mortality.has_deaths)

    @cached_property
    def expected(self) -> Floats:
        """The groups' deaths at these rates, by band."""
        life = self.compared
        time = life.given("person_years") if life.has_counts else divide(life.deaths, life.table.m)
        return np.where(time == 0, 0, time * self.aligned.m)

    @cached_property
    def behind(self) -> tuple[Floats, Floats]:
        """The deaths on which those rest, by band and in all; NaN if it has no counts."""
        own = self.life
        return deaths_behind(own.table, self.rows, own.deaths, self.compared.bands, self.expected)


def reference_of(study: Study, life: Life, among: Comparisons) -> Reference | None:
    if data := study.sheets.get("Reference"):
        return _from_sheet(study, life, data)
    if not among.against:
        return None
    return Reference(life, life, among.positions, among.against, among.reference)


def _from_sheet(study: Study, life: Life, data: Data) -> Reference:
    main = study.main
    if study.settings[REFERENCE_GROUP] and not study.part:
        study.settings.refuse(
            REFERENCE_GROUP, "is given, and the Reference sheet is filled too. Keep one of the two."
        )
    own = Life(closed_off(study, data, read_mortality(study, data)), study.settings)
    theirs = dict(zip(label_keys(data.labels, data.group_by), data.frame["group"]))
    ours = dict(zip(main.frame["group"], label_keys(main.labels, data.group_by)))
    place = {name: at for at, name in enumerate(own.groups)}
    if unmatched := [name for name in life.groups if theirs.get(ours[name]) not in place]:
        wording = "There are no rows for {groups}. Add them, with the labels of {main}."
        study.log.refuse(data.name, None, wording, groups=unmatched, main=main.name)
    study.log.stop_if_problems()
    rows = np.array([place[theirs[ours[name]]] for name in life.groups])
    if (own.bands.age[rows, 0] > life.bands.age[:, 0]).any():
        wording = (
            "It starts at age {age:g}, later than {main}. Add the younger ages, or set First age."
        )
        study.log.refuse(data.name, None, wording, age=own.bands.age[:, 0].max(), main=main.name)
    return Reference(life, own, rows, dict.fromkeys(life.groups))


@dataclass(frozen=True)
class Standard:
    name: str | None  # None for the user's own
    ages: Floats
    weights: Floats


def standard_of(study: Study) -> Standard:
    chosen, data = study.settings[STANDARD], study.sheets.get("Standard")
    if data is not None and chosen in (None, OWN):
        return Standard(None, *data.frame[["age", "Population"]].to_numpy(float).T)
    if chosen == OWN:
        study.settings.refuse(STANDARD, "needs the sheet Standard. Fill it in, or choose another.")
    elif data is not None:
        study.settings.refuse(
            STANDARD, "is given, and the Standard sheet is filled too. Keep one of the two."
        )
    name = chosen if chosen in STANDARDS else WHO
    return Standard(name, *STANDARDS[name])
