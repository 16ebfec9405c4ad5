from dataclasses import replace

from reporter.analyses import period
from reporter.analyses.common.mortality import AGE
from reporter.domain.schema import Blank, Declaration, Field, Holds, Sheet
from reporter.reading.settings.common import with_common

DECLARATION = Declaration(
    "followup",
    "What is life expectancy among people who join and leave a study at different ages?",
    (
        Sheet(
            "Follow-up",
            "One row for each age band, from the youngest at which anyone joined. Everyone is "
            "counted by their age when it happened.",
            (
                replace(period.SEX, in_template=False),
                AGE,
                Field("Entrants", Holds.EVENTS, "Joined the study at these ages."),
                Field(
                    "Withdrawals",
                    Holds.EVENTS,
                    "Left it alive at these ages, or were these ages when it ended.",
                ),
                Field("Deaths", Holds.EVENTS, "Died at these ages, of any cause."),
                Field(
                    "Entered and died",
                    Holds.EVENTS,
                    "Of those deaths, the people who had joined in this same band.",
                    False,
                    Blank.ZERO,
                ),
                Field(
                    "Person-years",
                    Holds.PEOPLE,
                    "The years observed at these ages, in any band for which you know them. Give "
                    "at least the open band's, which the counts cannot show.",
                    False,
                    Blank.UNKNOWN,
                    aliases=("Exposure", "Person-time", "Years at risk"),
                ),
                period.CAUSES,
            ),
            (
                ("Age", "Entrants", "Withdrawals", "Deaths", "Entered and died", "Person-years"),
                ("60-69", 400, 120, 38, 38, 1350),
                ("70-79", 90, 170, 76, 9, 1660),
                ("80+", 0, 41, 45, 0, 510),
            ),
        ),
        *period.EXTRA_SHEETS,
    ),
    with_common(*period.SETTINGS, radix=100_000, layout="worksheet"),
)
