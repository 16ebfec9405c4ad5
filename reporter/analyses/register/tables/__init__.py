"""The tables that only a patient list allows, and those of the analyses within."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import count
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.tables import comparing, population, survival
from reporter.analyses.register.tables.baseline import baseline
from reporter.analyses.register.tables.columns import PATIENTS, hypothetical
from reporter.document.table import Audience, Column, Kind, Table
from reporter.reading.study import Study


def tables(study: Study, model: Model) -> list[Table]:
    alone = [
        survival.summary(model),
        survival.life_table(model),
        survival.at_chosen_times(study, model),
        comparing.comparison(model),
        survival.kaplan_meier(model),
    ]
    if model.competing:
        alone = [survival.outlook(model), *(hypothetical(t, model.exits) for t in alone if t)]
    made = [
        *alone,
        comparing.tests(model),
        comparing.hazard_ratios(model),
        survival.incidence(model),
        survival.curve(model),
        survival.follow_up(model),
        survival.at_risk(model),
        baseline(study, model),
        *population.tables(model),
        *(table for part in model.parts.by_prefix.values() for table in part.tables),
        _records(model),
    ]
    return [table for table in made if table is not None]


def _records(model: Model) -> Table:
    records = dict(model.counted.records)
    frame = pd.DataFrame({"reason": list(records), "count": np.array([*records.values()], float)})
    reason = Column(
        "reason", "Records", Kind.TEXT, meaning="Read, used, or the reason for leaving them out."
    )
    meaning = "Each record that is left out counts once, under its first fault."
    return Table(
        "records",
        "An account of every record",
        frame,
        (reason,),
        (count("count", "Number", meaning),),
        "Records",
        topic=PATIENTS,
        audience=Audience.CLINICIAN,
    )
