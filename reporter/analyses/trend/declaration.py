from dataclasses import replace

from reporter.analyses.common.cohorts import ALIVE, DASHES, PATIENTS, losses_sheet
from reporter.analyses.common.mortality import (
    RATE_PER,
    REFERENCE_FILE,
    REFERENCE_OLD_AGES,
    REFERENCE_SHAPE_SETTINGS,
)
from reporter.analyses.common.population_rates import REFERENCE
from reporter.domain.schema import Blank, Declaration, Field, Holds, Many, Pooling, Sheet
from reporter.reading.settings import values
from reporter.reading.settings.common import GROUP_BY, with_common

PAPER, LIKELIHOOD = "paper", "likelihood"
PERIOD = "Period"
ESTIMATOR = values.choice(
    "Estimator",
    "Buhl and Nyboe's own needs every group followed to the end, with someone left and nobody "
    "withdrawn. Otherwise likelihood is used.",
    PAPER,
    LIKELIHOOD,
)
_CLASSES = (
    Field(PERIOD, Holds.LABEL, "The years of diagnosis, as 2015-19.", required=False),
    Field("Age", Holds.LABEL, "The ages at diagnosis, as 45-54.", required=False),
    Field("Sex", Holds.LABEL, "Male or female.", required=False, choices=("Male", "Female")),
)
_LOSSES = losses_sheet(sample=(("Period", "Age", "Year", "Lost"), ("2010-14", "45-64", 2, 3)))

DECLARATION = Declaration(
    "trend",
    "Has patients' mortality changed, and how much of it is excess?",
    (
        Sheet(
            "Survivors",
            "One row for each class of patient, with the survivors after 1, 2, … years. Classify "
            "by any columns that you like. For the levels alone, the last year's column is enough.",
            (
                *_CLASSES,
                PATIENTS,
                ALIVE,
                Field(
                    "Mean age",
                    Holds.NUMBER,
                    "At diagnosis, for the comparison with Reference. Blank means the middle of "
                    "Age.",
                    False,
                    Blank.UNKNOWN,
                    pooling=Pooling.AVERAGED,
                ),
                Field(
                    "Treated: <name>",
                    Holds.EVENTS,
                    "Patients given one treatment, named in the header. These counts are only "
                    "tabulated.",
                    False,
                    Blank.ZERO,
                    many=Many.NAMED,
                    headers=("Treated: surgery",),
                ),
            ),
            (
                ("Period", "Age", "Patients", 1, 2, 3),
                ("2010-14", "45-64", 210, 171, 150, 139),
                ("2015-19", "45-64", 195, 172, 158, 150),
            ),
            free_labels=True,
        ),
        replace(_LOSSES, fields=(*_CLASSES, *_LOSSES.fields)),
        REFERENCE,
    ),
    with_common(
        replace(GROUP_BY, default_text="every column of labels"),
        ESTIMATOR,
        REFERENCE_FILE,
        *REFERENCE_SHAPE_SETTINGS,
        RATE_PER,
        REFERENCE_OLD_AGES,
        DASHES,
        radix=None,
        layout="bulletin",
    ),
)
