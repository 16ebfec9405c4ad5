"""What the groups are set against: a reference population or group, and a standard."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from reporter.analyses.common.matching import label_keys
from reporter.analyses.period.declaration import STANDARD
from reporter.analyses.period.estimate.life import Life
from reporter.analyses.period.inputs import read_mortality
from reporter.methods.arrays import Floats, Indices
from reporter.methods.comparison import STANDARDS, WHO, Aligned, align
from reporter.reading.settings.common import REFERENCE_GROUP
from reporter.reading.study import Study
from reporter.reading.tables.data import Data


@dataclass(frozen=True)
class Reference:
    compared: Life
    life: Life
    rows: Indices  # its row for each group
    group: str | None  # None when it is the Reference sheet

    @cached_property
    def aligned(self) -> Aligned:
        own = self.life
        return align(
            own.table, self.rows, self.compared.bands, own.variance, own.deaths, own.shares
        )


def reference_of(study: Study, life: Life) -> Reference | None:
    if data := study.sheets.get("Reference"):
        return _from_sheet(study, life, data)
    groups, group = life.groups, study.group_named(REFERENCE_GROUP, life.groups)
    if not group or len(groups) == 1:
        return None
    return Reference(life, life, np.full(len(groups), groups.index(group)), group)


def _from_sheet(study: Study, life: Life, data: Data) -> Reference:
    main = study.main
    if study.settings[REFERENCE_GROUP] and not study.part:
        study.settings.refuse(
            REFERENCE_GROUP, "is given, and the Reference sheet is filled too. Keep one of the two."
        )
    own = Life(read_mortality(study, data), study.settings)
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
    return Reference(life, own, rows, None)


@dataclass(frozen=True)
class Standard:
    name: str | None  # None for the user's own
    ages: Floats
    weights: Floats


def standard_of(study: Study) -> Standard:
    chosen, data = study.settings[STANDARD], study.sheets.get("Standard")
    if data is not None and chosen in (None, "own"):
        return Standard(None, *data.frame[["age", "Population"]].to_numpy(float).T)
    if chosen == "own":
        study.settings.refuse(STANDARD, "needs the sheet Standard. Fill it in, or choose another.")
    elif data is not None:
        study.settings.refuse(
            STANDARD, "is given, and the Standard sheet is filled too. Keep one of the two."
        )
    name = chosen if chosen in STANDARDS else WHO
    return Standard(name, *STANDARDS[name])
