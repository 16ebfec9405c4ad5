"""The tables that only a patient list allows."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_cause, by_group, count
from reporter.analyses.common.exits import DEATH
from reporter.analyses.register.inputs import frames
from reporter.analyses.register.inputs.counting import Counted
from reporter.analyses.register.inputs.records import DIED
from reporter.document.table import Chart, Column, Kind, Table
from reporter.domain.estimate import limited
from reporter.methods.arrays import Floats, divide
from reporter.methods.limits import log_limits, log_log_limits, poisson_limits
from reporter.methods.net_survival import NetSums

TIME = Column("time", "Years since start", Kind.PLAIN, meaning="The end of each interval.")


def _share(name: str, label: str, meaning: str) -> Column:
    return Column(name, label, Kind.PERCENT, 1, meaning, limits=True, safe=True)


def _by_time(counted: Counted, columns: dict[str, Floats]) -> pd.DataFrame:
    return frames.long(counted, {"time": counted.count.tallies.edges[None, 1:] / 12, **columns})


def records(counted: Counted) -> Table:
    frame = pd.DataFrame(
        {"reason": list(counted.records), "count": np.array(list(counted.records.values()), float)}
    )
    reason = Column(
        "reason", "Records", Kind.TEXT, meaning="Read, used, or the reason for leaving them out."
    )
    return Table(
        "records",
        "An account of every record",
        frame,
        (reason,),
        (
            count(
                "count",
                "Number",
                "Each record that is left out counts once, under its first fault.",
                total=True,
            ),
        ),
        sheet="Records",
    )


def product_limit(counted: Counted, causes: dict[str, int], level: float) -> tuple[Table, Table]:
    tallies = counted.count.tallies
    sets = tallies.events.of(counted.members, tallies.outcomes)
    survival, variance = sets.kaplan_meier(DIED, tallies.edges[1:])
    shares = {}
    for cause, outcome in causes.items():
        share, spread = sets.incidence(outcome, tallies.edges[1:])
        shares[cause] = _by_time(
            counted, limited("incidence", share, log_log_limits(share, spread, level))
        )
    title = "Kaplan-Meier survival" + " (hypothetical)" * (list(causes) != [DEATH])
    return (
        Table(
            "kaplan_meier",
            title,
            _by_time(
                counted, limited("survival", survival, log_log_limits(survival, variance, level))
            ),
            (GROUP, TIME),
            (
                _share(
                    "survival",
                    "Survival",
                    "From each patient's exact time, with other exits as withdrawals. It counts "
                    "deaths at exactly this time.",
                ),
            ),
            sheet="Kaplan-Meier",
            chart=Chart(("survival",), title, "Alive"),
        ),
        Table(
            "incidence",
            "Cumulative incidence",
            by_cause(shares),
            (GROUP, CAUSE, TIME),
            (
                _share(
                    "incidence",
                    "Cumulative incidence",
                    "The share who have left by this cause, allowing for the others "
                    "(Aalen-Johansen).",
                ),
            ),
            sheet="Incidence",
            across=("cause",),
            chart=Chart(("incidence",), "Cumulative incidence", "Share of patients"),
        ),
    )


def outlook(incidence: Table) -> Table:
    """The incidence at the last time for which every group has one."""
    frame = incidence.frame
    known = frame["incidence"].notna()
    followed = frame[known.groupby(frame["group"]).transform("any")]
    complete = followed["incidence"].notna().groupby(followed["time"]).all()
    time = complete.index[complete].max() if complete.any() else frame["time"].min()
    columns = (
        TIME.but(
            label="After",
            unit="years",
            meaning="The longest time for which every group was followed.",
            safe=True,
        ),
        incidence.column("incidence", label="Share of patients"),
    )
    return Table(
        "outlook",
        "What becomes of the patients",
        frame[frame["time"] == time].reset_index(drop=True),
        (GROUP, CAUSE),
        columns,
        sheet="Outlook",
    )


def smr(counted: Counted, net: NetSums, level: float) -> Table:
    observed, expected = (
        frames.exits(counted)[:, :, DIED].sum(axis=1),
        net.expected_deaths(counted.members),
    )
    frame = by_group(
        counted.names,
        observed=observed,
        expected=expected,
        **limited("smr", divide(observed, expected), poisson_limits(observed, expected, level)),
    )
    columns = (
        count("observed", "Deaths", "Up to the horizon.", total=True),
        Column(
            "expected",
            "Expected deaths",
            decimals=1,
            meaning="At the general population's rates, over the same person-time.",
        ),
        Column(
            "smr",
            "SMR",
            decimals=2,
            meaning="The standardized mortality ratio: observed over expected.",
            limits=True,
            safe=True,
        ),
    )
    return Table(
        "smr",
        "Deaths against those expected in the general population",
        frame,
        (GROUP,),
        columns,
        sheet="SMR",
    )


def net_survival(
    counted: Counted, net: NetSums, life_table: Table, kaplan_meier: Table, level: float
) -> Table:
    expected = net.expected_survival(counted.members)
    observed, lower, upper = (
        life_table.frame[f"survival{side}"].to_numpy().reshape(expected.shape) / expected
        for side in ("", "_lower", "_upper")
    )
    weighted, variance = net.pohar_perme(counted.members)
    weighted = np.where(
        kaplan_meier.frame["survival"].isna().to_numpy().reshape(expected.shape), np.nan, weighted
    )
    values = {
        "expected": expected,
        **limited("ederer2", observed, (lower, upper)),
        **limited(
            "pohar_perme",
            weighted,
            log_limits(weighted, np.where(variance > 0, variance, np.nan), level),
        ),
    }
    columns = (
        Column(
            "expected",
            "Expected survival",
            Kind.PERCENT,
            1,
            "That of like people in the general population.",
            safe=True,
        ),
        _share("ederer2", "Ederer II", "The life table's survival over the expected."),
        _share(
            "pohar_perme",
            "Pohar Perme",
            "Survival if the excess mortality alone acted, with each patient weighted by "
            "1/expected survival.",
        ),
    )
    return Table(
        "net_survival",
        "Relative and net survival",
        _by_time(counted, values),
        (GROUP, TIME),
        columns,
        sheet="Net survival",
        chart=Chart(("pohar_perme",), "Net survival (Pohar Perme)", "Net survival"),
    )
