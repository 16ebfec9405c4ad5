"""What each factor does to the level, alone and with each of the others."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from reporter.analyses.trend.estimate.model import Model
from reporter.domain.estimate import limited
from reporter.domain.groups import ALL
from reporter.methods import level_tests
from reporter.methods.arrays import Floats, Mask
from reporter.methods.level_ratios import adjusted_ratios, level_ratios
from reporter.methods.limits import Limits

FIT, EQUAL_LEVELS = "fit", "equal levels"
MOST_CLASSES = 12  # of a factor, for its classes to be told one by one
MOST_COMPARED = 40  # of the main factor
_MOST_FACTORS_PAIRED = 6


def in_a_sentence(factor: str) -> str:
    """'age', but 'ECOG'."""
    return factor.lower() if factor[1:].islower() else factor


def effect_name(factor: str) -> str:
    return f"effect: {factor}"


def interaction_name(first: str, second: str) -> str:
    return f"interaction: {first} by {second}"


def pairs(model: Model) -> list[tuple[str, str]]:
    return list(itertools.combinations(model.factors[:_MOST_FACTORS_PAIRED], 2))


def tests(model: Model) -> Iterator[tuple[str, float, int, float]]:
    """Each test's name, statistic, degrees of freedom and P."""
    at_risk, deaths = model.at_risk, model.deaths
    counts = level_tests.Counts(at_risk, deaths, ~np.isnan(model.survivors))
    yield FIT, *level_tests.fit_test(counts)
    yield EQUAL_LEVELS, *level_tests.term_test(counts, [], np.arange(len(at_risk)))
    terms = {name: model.codes(name) for name in model.factors}
    if len(terms) < 2:
        return
    for name, term in terms.items():
        others = [codes for other, codes in terms.items() if other != name]
        yield effect_name(name), *level_tests.term_test(counts, others, term)
    for pair in pairs(model):
        found = level_tests.term_test(counts, list(terms.values()), model.codes(*pair))
        yield interaction_name(*pair), *found


def adjusted(model: Model, factors: list[str], reference: int) -> tuple[Floats, Limits]:
    """For the classes of each of `factors` in turn, against the reference group's."""
    terms = [model.codes(name) for name in factors]
    return adjusted_ratios(model.at_risk, model.deaths, terms, reference, model.level)


def changes(model: Model, main: str, base: str) -> pd.DataFrame:
    """Each class of the main factor against one of them: in all the patients (whose `factor` is
    the main one), and within each class of each other factor."""
    frames = [_against(model, np.ones(len(model.names), bool), main, base, main)]
    for other in model.factors[1:]:
        labels = model.labels(other)
        if len(labels) <= MOST_CLASSES and len(model.labels(main)) <= MOST_COMPARED:
            frames += [
                _against(
                    model, (model.classes[other] == label).to_numpy(), main, base, other, label
                )
                for label in labels
            ]
    return pd.concat(frames, ignore_index=True)


def _against(
    model: Model, among: Mask, main: str, base: str, factor: str, level: str = ALL
) -> pd.DataFrame:
    part = model.of(among)
    labels = part.classes[main].to_numpy()
    reference = int((labels == base).argmax())
    if part.factors in ([], [main]):  # so that it is the ratio of the levels that are printed
        against = np.full(len(model.names), np.flatnonzero(among)[reference])
        ratios = limited("ratio", *level_ratios(model.fitted, model.fitted, against, model.level))
        frame = pd.DataFrame(ratios)[among].assign(compared=labels)
    else:
        held = [name for name in part.factors if name != main]
        ratios = limited("ratio", *adjusted(part, [main, *held], reference))
        frame = pd.DataFrame(ratios).head(len(set(labels))).assign(compared=part.labels(main))
    every = pd.Index([label for label in model.labels(main) if label != base], name="compared")
    frame = frame.set_index("compared").reindex(every if base in labels else every[:0])
    return frame.reset_index().assign(factor=factor, level=level, against=base)
