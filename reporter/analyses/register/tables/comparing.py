"""Differences, tests and hazard ratios."""

import numpy as np
import pandas as pd

from reporter.analyses.common.columns import CAUSE, GROUP, by_group, share, tests_table
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.comparing import Method, Test
from reporter.analyses.register.estimate.hazards import GROUP_TERM
from reporter.analyses.register.tables.columns import COMPARED, in_unit, time_column, words
from reporter.document.table import Audience, Column, Kind, Table
from reporter.domain.estimate import estimates_in, limited
from reporter.domain.naming import in_notice
from reporter.methods import product_limit
from reporter.methods.arrays import Floats
from reporter.methods.limits import Limits, chi_square_p, difference_limits, log_limits

PER_UNIT = "per unit"
TERM = Column("term", "Term", Kind.TEXT, meaning="The groups, or a column that is adjusted for.")
LEVEL = Column("level", "Level", Kind.TEXT, meaning="A label; a number enters per unit.")
_REFERENCE = Column("against", "Against", Kind.TEXT, meaning="What it is set against.", safe=True)


def comparison(model: Model) -> Table | None:
    against = model.compared.against
    if not against:
        return None
    own = np.flatnonzero(model.compared.compared)
    other = model.compared.positions[own]

    def difference(name: str, value: Floats, limits: Limits) -> dict[str, Floats]:
        first, second = ((value[at], (limits[0][at], limits[1][at])) for at in (own, other))
        return limited(name, value[own] - value[other], difference_limits(*first, *second))

    curve, horizon, outcome = model.survival, model.timing.horizon, model.exits.outcome
    lower, upper = curve.score_limits_at([horizon], model.level)
    mean, _ = product_limit.restricted_mean(curve, outcome, horizon)
    limits = product_limit.restricted_mean_limits(curve, outcome, horizon, model.level)
    gained = difference("restricted_mean_difference", mean, limits)
    frame = by_group(
        list(against),
        against=list(against.values()),
        **difference("difference", curve.at([horizon])[:, 0], (lower[:, 0], upper[:, 0])),
        **{name: in_unit(model, years) for name, years in gained.items()},
    )
    heads, meaning = words(model), "From the reference group's, at the time of comparison."
    label = f"Difference in {heads.time_lived.lower()}"
    columns = (
        _REFERENCE,
        share("difference", f"Difference in {heads.survival.lower()}", meaning),
        time_column(model, "restricted_mean_difference", label, meaning, limits=True),
    )
    title = f"{heads.survival} compared with {in_notice(model.compared.reference)}"
    return Table("comparison", title, frame, (GROUP,), columns, "Comparison", topic=COMPARED)


def name_of(model: Model, test: Test, grouping: str = GROUP_TERM) -> str:
    """'log-rank', 'Gray: death', 'log-rank: B against A', 'proportional hazards: Age'."""
    about = [test.cause] if test.method is Method.GRAY else []
    if test.method is Method.PROPORTIONAL:
        term = grouping if test.term == GROUP_TERM else test.term
        about = [test.cause, term] if model.competing else [term]
    if test.group:
        about.append(f"{test.group} against {model.compared.against[test.group]}")
    return f"{test.method.value}: {', '.join(about)}" if about else test.method.value


def tests(model: Model) -> Table | None:
    rows = [(name_of(model, test), *test.result) for test in (*model.tests, *model.hazards.tests)]
    if not rows and not model.families:
        return None
    rows = rows or [(Method.LOG_RANK.value, np.nan, 0, np.nan)]
    frame = pd.DataFrame(rows, columns=["test", "statistic", "df", "p_value"])
    return tests_table(frame).but(topic=COMPARED)


def hazard_ratios(model: Model) -> Table | None:
    causes = list(model.exits.causes)
    ratios = sorted(model.hazards.ratios.values(), key=lambda ratio: causes.index(ratio.cause))
    if not ratios:
        return None

    def estimated(name: str, p_name: str, fits: list[tuple[float, float]]) -> dict[str, Floats]:
        log_ratio, variance = np.array(fits).T
        limits = log_limits(np.exp(log_ratio), variance, model.level)
        p_value = chi_square_p(log_ratio**2 / variance, 1)
        return {**limited(name, np.exp(log_ratio), limits), p_name: p_value}

    frame = pd.DataFrame(
        {
            "cause": [ratio.cause for ratio in ratios],
            "term": [ratio.term for ratio in ratios],
            "level": [ratio.level or PER_UNIT for ratio in ratios],
            "against": [ratio.reference for ratio in ratios],
            **estimated("hazard_ratio", "p_value", [ratio.crude for ratio in ratios]),
            **estimated("adjusted", "adjusted_p_value", [ratio.adjusted for ratio in ratios]),
        }
    )
    decimals, wald = max(decimals_by_row(frame)), "Wald's test of that ratio against 1."
    alone = "The rate of the event over that in the reference, from Cox's model of this term alone."
    together = "From one model of all the terms, among the patients who have a value for each."
    columns = (
        _REFERENCE,
        Column(
            "hazard_ratio", "Hazard ratio", Kind.NUMBER, decimals, alone, limits=True, safe=True
        ),
        Column("p_value", "P", Kind.P_VALUE, 3, wald, safe=True),
        Column(
            "adjusted", "Adjusted ratio", Kind.NUMBER, decimals, together, limits=True, safe=True
        ),
        Column("adjusted_p_value", "P, adjusted", Kind.P_VALUE, 3, wald, safe=True),
    )
    return Table(
        "hazard_ratios",
        "Cause-specific hazard ratios" if model.competing else "Hazard ratios",
        frame,
        (CAUSE, TERM, LEVEL),
        columns,
        "Hazard ratios",
        topic=COMPARED,
        audience=Audience.CLINICIAN,
    )


def levels_of(model: Model, term: str, level: str, against: str) -> tuple[str, str]:
    """What a ratio compares. A number has no levels, unless it is only 0 or 1, or 1 or 2."""
    return model.hazards.two_valued.get(term, ("", "")) if level == PER_UNIT else (level, against)


def decimals_for(width: float) -> int:
    """Two, or more for a ratio whose limits are so close that they would print alike."""
    return int(np.clip(np.ceil(-np.log10(max(width, 1e-9) / 5)), 2, 5))


def decimals_by_row(frame: pd.DataFrame) -> list[int]:
    """As the sentences have them: by the adjusted ratio's limits, where there is one."""
    both = (estimates_in(frame, name) for name in ("hazard_ratio", "adjusted"))
    crude, adjusted = (upper - lower for _, lower, upper in both)
    widths = np.nan_to_num(np.where(np.isnan(adjusted), crude, adjusted), nan=1)
    return [
        decimals_for(width) if level == PER_UNIT else 2
        for width, level in zip(widths, frame["level"])
    ]
