"""The formulas of the life tables within, and a Look-up from the exact times."""

from collections.abc import Mapping

import numpy as np

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.common.exits import CURE, state_label
from reporter.analyses.common.spreadsheet import Spreadsheet
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.timing import USUAL_YEARS
from reporter.analyses.register.tables.columns import by_time, in_unit, time_key
from reporter.analyses.register.tables.survival import shown_times
from reporter.document.chart import Chart
from reporter.document.lookup import Answer, Lookup
from reporter.document.table import Column, Kind, Table
from reporter.domain.estimate import estimates_in, limited
from reporter.methods.arrays import Floats, Mask, divide
from reporter.methods.product_limit import event_free

_ALIVE = "alive"
_Shares = list[tuple[Answer, dict[str, Floats]]]  # each with its columns of groups × times


def spreadsheet(model: Model, tables: Mapping[str, Table]) -> Spreadsheet:
    rules = {"life_table": model.parts.actuarial.spreadsheet().rules["life_table"]}
    for part in model.parts.by_prefix.values():
        rules |= {name: own for name, own in part.spreadsheet().rules.items() if name != "lookup"}
    net = tables.get("net_survival")
    by_cause_of_death = net is not None and bool((net.frame["dead_of_disease"] >= 0).any())
    if net is not None and by_cause_of_death and not model.hide_below:
        return Spreadsheet(rules, _by_cause_of_death(model, net))
    return Spreadsheet(rules, _by_exit(model))


def _by_exit(model: Model) -> Lookup:
    times, shown = shown_times(model)
    free, exits = event_free(model.sets), model.exits
    staying = "Still alive" if exits.event_is_death else "Still event-free"
    if model.competing:
        staying = "None of these yet"
    variance = divide(free.variance_at(times), free.at(times) ** 2)
    alive = limited(_ALIVE, free.at(times), free.limits_at(times, model.level))
    shares: _Shares = [
        (Answer(staying, _ALIVE, variance="variance"), alive | {"variance": variance})
    ]
    for at, (cause, curve) in enumerate(model.incidence.items()):
        answer = Answer(state_label(cause), f"left{at}", "gained", good=cause == CURE)
        limits = curve.limits_at(times, model.level)
        shares.append((answer, limited(answer.column, curve.at(times), limits)))
    return _lookup(model, times, shown, shares, model.timing.horizon)


def _by_cause_of_death(model: Model, net: Table) -> Lookup:
    assert model.population and model.population.net
    observed, groups = model.population.net.observed, len(model.names)
    times = np.append(0, model.population.net.months / 12)
    share = np.column_stack([np.ones(groups), observed.at(times[1:])])
    alive = limited(_ALIVE, share, observed.limits_at(times, model.level))
    variance = np.nan_to_num(divide(observed.variance_at(times), share**2))
    shares: _Shares = [
        (Answer("Still alive", _ALIVE, variance="variance"), alive | {"variance": variance})
    ]
    for name in ("dead_of_disease", "dead_of_other"):
        value, lower, upper = (
            np.pad(part.reshape(groups, -1), ((0, 0), (1, 0)))
            for part in estimates_in(net.frame, name)
        )
        answer = Answer(net.column(name).label, name, "gained")
        shares.append((answer, limited(name, value, (lower, upper))))
    ahead = times[times <= max(min(model.timing.horizon, USUAL_YEARS), times[1])].max()
    return _lookup(model, times, ~np.isnan(share), shares, float(ahead))


def _lookup(model: Model, times: Floats, shown: Mask, shares: _Shares, ahead: float) -> Lookup:
    """The first row of a group is before anything has happened, even on the first day."""
    values = {name: part for _, own in shares for name, part in own.items()}
    for answer, own in shares:
        for name in own:
            start = float(name == _ALIVE) if name in (answer.column, "variance") else np.nan
            values[name] = np.where(times == 0, start, values[name])
    columns = [
        Column(answer.column, answer.label, Kind.PERCENT, 1, "Of all who start.", limits=True)
        for answer, _ in shares
    ]
    columns.append(Column("variance", "Greenwood's sum", decimals=6, meaning="For the limits."))
    facts = () if model.hide_below else ("observed",)
    if facts:
        values["observed"] = model.sets.at_risk_at(times)
        columns.append(count("observed", "Patients observed from then", "At risk at this time."))
    frame = by_time(model, times, values)[shown.ravel()].reset_index(drop=True)
    drawn = tuple(answer.column for answer, _ in shares[1:]) if model.competing else (_ALIVE,)
    title = "What becomes of the patients" if model.competing else shares[0][0].label
    chart = Chart(drawn, title, "Share of patients")
    unit = model.timing.unit.name.capitalize()
    return Lookup(
        Table(
            "lookup",
            "Figures behind the Look-up",
            frame,
            (GROUP, time_key(model)),
            tuple(columns),
            chart=chart,
        ),
        question="What is the outlook for a patient who has come this far?",
        reached=f"{unit} already passed",
        later=f"{unit} after start",
        base=_ALIVE,
        facts=facts,
        answers=tuple(answer for answer, _ in shares),
        ahead=round(float(in_unit(model, np.array(ahead))), 9),
    )
