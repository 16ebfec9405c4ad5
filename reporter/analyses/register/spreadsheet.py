"""The formulas of the life tables within, and a Look-up from the exact times."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reporter.analyses.common.columns import GROUP, count
from reporter.analyses.common.spreadsheet import Spreadsheet, left_by, still_alive
from reporter.analyses.register.estimate import Model
from reporter.analyses.register.estimate.timing import USUAL_YEARS
from reporter.analyses.register.tables.columns import by_time, in_unit, time_key
from reporter.analyses.register.tables.survival import shown_times
from reporter.document.chart import Chart
from reporter.document.lookup import Answer, Lookup
from reporter.document.table import Column, Kind, Table
from reporter.domain.estimate import estimates_in, limited
from reporter.domain.words import sentences
from reporter.methods.arrays import Floats, Mask, divide
from reporter.methods.event_times import RiskSets
from reporter.methods.product_limit import event_free

_ALIVE, _SHARE = "alive", "Share of patients"
_NET = Column("pohar_perme", "Net survival", Kind.PERCENT, 1, "For the Summary's chart.")
_DEATHS = {
    "dead_of_disease": "have died of the disease",
    "dead_of_other": "have died of other causes",
}
_BY_EXCESS = (
    "The deaths from the disease are estimated as those beyond what the general population "
    "would have had."
)
_MATCHED_ONLY = (
    "Patients with no age, sex or year are left out here, so survival can differ from that on the "
    "Summary."
)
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
    variance = divide(free.variance_at(times), free.at(times) ** 2)
    alive = limited(_ALIVE, free.at(times), free.limits_at(times, model.level))
    left: _Shares = []
    for at, (cause, curve) in enumerate(model.incidence.items()):
        answer = left_by(cause, exits.causes, f"left{at}")
        if cause == exits.event and not exits.event_is_death:
            answer = replace(answer, fate=f"have had {cause}")
        limits = curve.limits_at(times, model.level)
        left.append((answer, limited(answer.column, curve.at(times), limits)))
    staying = still_alive(_ALIVE, "variance")
    if model.competing:
        staying = replace(staying, label="None of these yet", fate="have had none of these")
    elif not exits.event_is_death:
        staying = replace(staying, label="Still event-free", fate="still be without it")
    shares = [*left, (staying, alive | {"variance": variance})]
    if model.competing:
        drawn = tuple(answer.column for answer, _ in left)
        chart = Chart(drawn, "What becomes of the patients", _SHARE, separable=True)
    else:
        chart = Chart((_ALIVE,), staying.label, _SHARE)
    if exits.event_is_death and not model.competing:
        shares.reverse()
    return _lookup(model, model.sets, times, shown, shares, model.timing.horizon, chart)


def _by_cause_of_death(model: Model, net: Table) -> Lookup:
    assert model.population and model.population.net
    observed, groups = model.population.net.observed, len(model.names)
    times = np.append(0, model.population.net.months / 12)
    share = np.column_stack([np.ones(groups), observed.at(times[1:])])
    alive = limited(_ALIVE, share, observed.limits_at(times, model.level))
    variance = np.nan_to_num(divide(observed.variance_at(times), share**2))
    shares: _Shares = []
    for name, fate in _DEATHS.items():
        value, lower, upper = (
            np.pad(part.reshape(groups, -1), ((0, 0), (1, 0)))
            for part in estimates_in(net.frame, name)
        )
        answer = Answer(net.column(name).label, name, "gained", fate)
        shares.append((answer, limited(name, value, (lower.clip(0, 1), upper.clip(0, 1)))))
    curve = net.frame[_NET.name].to_numpy().reshape(groups, -1)
    more = {"variance": variance, _NET.name: np.column_stack([np.ones(groups), curve])}
    shares.append((still_alive(_ALIVE, "variance"), alive | more))
    ahead = times[times <= max(min(model.timing.horizon, USUAL_YEARS), times[1])].max()
    whose = "" if model.population.everyone_matched else " (patients with age, sex and year known)"
    chart = Chart((_NET.name, _ALIVE), f"Survival and net survival{whose}", _SHARE, separable=True)
    lookup = _lookup(model, observed.sets, times, ~np.isnan(share), shares, float(ahead), chart)
    behind = lookup.table.but(columns=(*lookup.table.columns, _NET))
    caution = sentences(_BY_EXCESS, "" if model.population.everyone_matched else _MATCHED_ONLY)
    return replace(lookup, table=behind, caution=caution, estimated=True)


def _lookup(
    model: Model,
    sets: RiskSets,
    times: Floats,
    shown: Mask,
    shares: _Shares,
    ahead: float,
    chart: Chart,
) -> Lookup:
    """The first row of a group is before anything has happened, even on the first day. Its last
    is the first in which nobody is left."""
    values = {name: part for _, own in shares for name, part in own.items()}
    for answer, own in shares:
        for name in own:
            known = name in (answer.column, "variance", _NET.name)
            start = float(name in (_ALIVE, _NET.name)) if known else np.nan
            values[name] = np.where(times == 0, start, values[name])
    columns = [
        Column(answer.column, answer.label, Kind.PERCENT, 1, "Of all who start.", limits=True)
        for answer, _ in shares
    ]
    columns.append(Column("variance", "Greenwood's sum", decimals=6, meaning="For the limits."))
    facts = () if model.hide_below else ("observed",)
    if facts:
        values["observed"] = sets.at_risk_at(times)
        columns.append(count("observed", "Patients observed from then", "At risk at this time."))
    anyone_left = np.pad(values[_ALIVE][:, :-1] != 0, ((0, 0), (1, 0)), constant_values=True)
    frame = by_time(model, times, values)[(shown & anyone_left).ravel()].reset_index(drop=True)
    unit = model.timing.unit.name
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
        reached=f"{unit.capitalize()} already passed",
        base=_ALIVE,
        facts=facts,
        answers=tuple(answer for answer, _ in shares),
        unit=unit,
        ahead=round(float(in_unit(model, np.array(ahead))), 9),
    )
