from dataclasses import replace

from reporter.analyses.common.exits import CURE, DEATH
from reporter.analyses.common.intervals import LATE_ENTRY, WITHDRAWN
from reporter.domain.schema import Declaration, Field, Heading, Holds, Many, Pooling, Setting, Sheet
from reporter.methods.decrement import CONSTANT_FORCE, HALF_YEAR, YEAR_END
from reporter.reading.settings import values
from reporter.reading.settings.common import with_common

RATES = values.choice(
    "Rates",
    "How each cause's own rate is found. Choose year-end if other exits are recorded only for "
    "those alive at the end of the year.",
    CONSTANT_FORCE,
    YEAR_END,
    HALF_YEAR,
)
POOLS: dict[str, Setting[tuple[tuple[int, int], ...]]] = {
    cause: Setting(
        f"Pool {cause} rates",
        f"Years that share one {cause} rate, because their numbers are small: 3-4, 5-6 pools the "
        "3rd and 4th years, and the 5th and 6th.",
        values.year_ranges,
        (),
        default_text="none",
    )
    for cause in (DEATH, CURE)
}
HORIZON: Setting[float | None] = Setting(
    "Horizon",
    "The number of years at which the tables stop.",
    values.years,
    None,
    default_text="as far as the data go",
    heading=Heading.FIRST,
)
TAIL_YEARS = Setting(
    "Tail years",
    "Those still active at the horizon are shared among the causes as the exits of this many last "
    "years were.",
    values.whole(1, 100),
    3,
)
RELAPSE_GROUP = Setting(
    "Relapse group",
    "With the Relapses sheet: the group whose course the relapsed follow.",
    values.text,
    "",
    names_a_group=True,
)
STANDARDIZED = replace(
    values.yes_or_no(
        "Counts are standardized",
        "Choose yes if the counts come from a finished table, such as one out of 10,000. There are "
        "then no confidence limits.",
    ),
    heading=Heading.DATA,
)

_EXITS = (
    Field("Cures", Holds.EVENTS, "Cured in that time.", required=False),
    Field("Deaths", Holds.EVENTS, "Died in that time, before any other exit.", required=False),
    Field(
        "Exits: <name>",
        Holds.EVENTS,
        "Any other way of leaving. Put its name in the header, as Exits: transferred, and add a "
        "column for each.",
        required=False,
        many=Many.NAMED,
        headers=("Exits: other",),
    ),
    WITHDRAWN,
)

DECLARATION = Declaration(
    "decrement",
    "How many are cured, how many die first, and how soon?",
    (
        Sheet(
            "Cohorts",
            "One row for each year of notification and calendar year, as a register's yearly "
            "returns give them.",
            (
                Field(
                    "Cohort",
                    Holds.WHOLE,
                    "The year of notification.",
                    key=True,
                    aliases=("Year of notification",),
                ),
                Field("Year", Holds.WHOLE, "The calendar year that was observed.", key=True),
                Field(
                    "Active",
                    Holds.PEOPLE,
                    "Active at the start of the year; the new cases where Year is the Cohort.",
                    carried_over=True,
                ),
                *_EXITS,
            ),
            (
                ("Cohort", "Year", "Active", "Cures", "Deaths"),
                (2022, 2023, 380, 150, 14),
                (2023, 2023, 410, 20, 16),
                (2023, 2024, 374, 141, 12),
            ),
        ),
        Sheet(
            "Bands",
            "The same, with the cohorts already pooled.",
            (
                Field(
                    "Band",
                    Holds.WHOLE,
                    "The calendar year less the year of notification: 0, 1, 2 and so on.",
                    key=True,
                ),
                Field(
                    "Active",
                    Holds.PEOPLE,
                    "Still active at the start of the year; the new cases in band 0.",
                    carried_over=True,
                ),
                *_EXITS,
            ),
            (
                ("Band", "Active", "Cures", "Deaths"),
                (0, 410, 20, 16),
                (1, 754, 291, 26),
                (2, 421, 190, 11),
            ),
        ),
        Sheet(
            "Durations",
            "One row for each interval of exact time since notification.",
            (
                Field(
                    "From",
                    Holds.NUMBER,
                    "Years since notification at the interval's start; the first is 0.",
                    key=True,
                    pooling=Pooling.MATCHED,
                ),
                Field(
                    "To",
                    Holds.NUMBER,
                    "At its end. Without it, each interval runs to the next.",
                    required=False,
                    pooling=Pooling.MATCHED,
                ),
                Field(
                    "Active",
                    Holds.PEOPLE,
                    "Still active and under observation at its start.",
                    carried_over=True,
                ),
                *_EXITS,
                *LATE_ENTRY,
            ),
            (
                ("From", "Active", "Cures", "Deaths"),
                (0, 500, 110, 30),
                (1, 360, 150, 12),
                (2, 198, 85, 6),
            ),
        ),
        Sheet(
            "Splits",
            "With Cohorts or Bands: how many of a band's exits came before the anniversary of "
            "notification, where you know it. The rest are estimated.",
            (
                Field(
                    "Band",
                    Holds.WHOLE,
                    "The calendar year less the year of notification, from 1.",
                    key=True,
                    pooling=Pooling.MATCHED,
                ),
                Field("Cause", Holds.LABEL, "cure, death, or the name of another exit.", key=True),
                Field("Before", Holds.EVENTS, "The exits that came before the anniversary."),
            ),
            (("Band", "Cause", "Before"), (1, "death", 17)),
            main=False,
        ),
        Sheet(
            "Relapses",
            "The chance that a cured patient relapses, for an estimate of all who are ill at the "
            "horizon.",
            (
                Field(
                    "Year since cure", Holds.WHOLE, "1 is the first year after the cure.", key=True
                ),
                Field(
                    "Rate",
                    Holds.PROBABILITY,
                    "The share of those still well who relapse in that year.",
                ),
            ),
            (("Year since cure", "Rate"), (1, 0.02), (2, 0.01)),
            main=False,
            grouped=False,
        ),
    ),
    with_common(
        RATES,
        *POOLS.values(),
        HORIZON,
        TAIL_YEARS,
        RELAPSE_GROUP,
        STANDARDIZED,
        radix=10_000,
        layout="bulletin",
    ),
)
