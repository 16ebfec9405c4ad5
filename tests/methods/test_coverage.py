"""By seeded simulation, 95% limits hold the truth in 93 to 97% of samples. Each sample is a
group."""

import math

import numpy as np
import pandas as pd
import pytest

from reporter.methods import level_shape
from tests.support import DISTRICT, frame, rows, run, value

SAMPLES = 1500


def assert_covers(table, column, truth):
    share = ((table[f"{column}_lower"] <= truth) & (truth <= table[f"{column}_upper"])).mean()
    print(f"{column}: {share:.1%}")
    assert 0.93 <= share <= 0.97


def long(steps, **columns):
    names = np.repeat([f"s{number}" for number in range(SAMPLES)], steps)
    return pd.DataFrame(
        {
            "Group": names,
            **{
                name: np.broadcast_to(values, (SAMPLES, steps)).ravel()
                for name, values in columns.items()
            },
        }
    )


def followed(random, start, shares):
    """Those present, and each cause's exits, year by year."""
    present, exits = [np.broadcast_to(start, SAMPLES)], []
    for year in shares:
        exits.append(random.multinomial(present[-1], [*year, 1 - sum(year)])[:, :-1])
        present.append(present[-1] - exits[-1].sum(axis=1))
    return np.transpose(present[:-1]), np.transpose(exits, (2, 1, 0))


def yearly(*forces):
    return [force / sum(forces) * -math.expm1(-sum(forces)) for force in forces]


def test_survival_and_its_restricted_mean():
    present, (deaths, lost) = followed(np.random.default_rng(1), 200, [yearly(0.2, 0.05)] * 5)
    summary = run(
        "survival",
        Intervals=long(
            5,
            From=np.arange(5),
            To=np.arange(1, 6),
            Entering=present,
            Deaths=deaths,
            Withdrawn=lost,
        ),
    ).tables["summary"]
    assert_covers(summary, "survival", math.exp(-1))
    assert_covers(summary, "restricted_mean", (1 - math.exp(-1)) / 0.2)


def decrement_samples(random, key, cure, death):
    if key == "From":
        active, (cures, deaths) = followed(random, 400, [yearly(cure, death)] * 7)
    else:
        first = 1 + math.expm1(-cure - death) / (cure + death)
        active, (cures, deaths) = followed(
            random,
            400,
            [
                [first * cure / (cure + death), first * death / (cure + death)],
                *[yearly(cure, death)] * 6,
            ],
        )
    return long(7, **{key: np.arange(7)}, Active=active, Cures=cures, Deaths=deaths)


@pytest.mark.parametrize("key", ["From", "Band"])
def test_the_share_who_die(key):
    result = run("decrement", Data=decrement_samples(np.random.default_rng(2), key, 0.4, 0.1))
    assert_covers(rows(result, "outcomes", cause="death"), "share", 0.2)


@pytest.mark.parametrize("key", ["From", "Band"])
def test_the_rate_ratio(key):
    """Each sample needs a reference of its own, so the two groups' arrays are paired by hand."""
    from reporter.analyses.decrement import DECLARATION
    from reporter.analyses.decrement.estimate.model import Model
    from reporter.analyses.decrement.inputs import Counts
    from reporter.domain.notices import Log
    from reporter.methods.decrement import mantel_haenszel
    from reporter.reading.settings.common import Settings

    random = np.random.default_rng(3)
    observed = []
    for death in (0.08, 0.12):
        steps = decrement_samples(random, key, 0.35, death).rename(columns={"Group": "group"})
        steps = steps.assign(start=steps[key], end=steps[key] + 1, Withdrawn=0)
        observed.append(
            Model(
                Counts(steps, {"cure": "Cures", "death": "Deaths"}, key == "Band"),
                Settings(DECLARATION.settings, (), Log()),
            ).events_and_time
        )
    events, time = (np.stack([group[part][:, :, 1].T for group in observed]) for part in (0, 1))
    _, (lower, upper) = mantel_haenszel(events, time, 0, 0.95)
    assert_covers({"ratio_lower": lower[1], "ratio_upper": upper[1]}, "ratio", 1.5)


def test_life_expectancy_and_its_kin_in_populations_of_50000():
    district = frame(DISTRICT)
    people = (district["Population"] * 50_000 / district["Population"].sum()).to_numpy()
    mean = people * (district["Deaths"] / district["Population"]).to_numpy()
    random = np.random.default_rng(4)
    own, other = (random.poisson(mean * share, (SAMPLES, len(mean))) for share in (0.3, 0.7))
    truth = run("period", Population=district.assign(**{"Deaths: x": district["Deaths"] * 0.3}))
    result = run(
        "period",
        Population=long(
            len(mean),
            Age=district["Age"].to_numpy(),
            Population=people,
            Deaths=own + other,
            **{"Deaths: x": own},
        ),
    )
    for column in ("e", "standardized_rate"):
        assert_covers(result.tables["summary"], column, value(truth, "summary", column))
    assert_covers(
        rows(result, "eliminated", age=0), "gain", value(truth, "eliminated", "gain", age=0)
    )
    assert_covers(rows(result, "by_cause", age=0), "lifetime_risk", 0.3)


@pytest.mark.parametrize("estimator", ["paper", "likelihood"])
def test_the_level_of_mortality(estimator):
    present, (deaths,) = followed(
        np.random.default_rng(5), 250, [yearly(0.1 * g) for g in (2, 1, 0.6, 0.4)]
    )
    alive = pd.DataFrame(present - deaths, columns=[1, 2, 3, 4]).assign(
        Patients=250, Group=lambda t: "s" + t.index.astype(str)
    )
    assert_covers(
        run("trend", {"Estimator": estimator}, Survivors=alive).tables["levels"], "force", 0.1
    )


def test_the_test_of_fit_rejects_a_true_model_about_one_time_in_twenty(monkeypatch):
    monkeypatch.setattr(level_shape, "_MOST_SAMPLES", 99)
    random = np.random.default_rng(6)
    groups = [
        followed(random, 40, [yearly(level * g) for g in (2, 1, 0.6, 0.4)])
        for level in (0.03, 0.08, 0.15, 0.3)
    ]
    at_risk, deaths = (
        np.array([present for present, _ in groups], float),
        np.array([died[0] for _, died in groups], float),
    )
    p_values = [
        level_shape.fit_test(at_risk[:, n], deaths[:, n], np.ones((4, 4), bool))[2]
        for n in range(400)
    ]
    assert 0.02 <= np.mean(np.array(p_values) <= 0.05) <= 0.08


def test_incidence_kaplan_meier_and_net_survival():
    random, size = np.random.default_rng(7), 200
    age = random.uniform(50, 90, (SAMPLES, size))
    waits = np.stack(
        [
            random.exponential(1 / np.where(age < 70, 0.11, 0.18)),
            random.exponential(8, age.shape),
            random.uniform(2, 12, age.shape),
        ]
    )
    patients = long(
        size,
        Age=np.where(age < 70, 50.0, 75.0),
        Time=waits.min(axis=0),
        Outcome=np.array(["death", "cure", "censored"])[waits.argmin(axis=0)],
    )
    settings, reference = {"Horizon": 3}, "Age,Rate\n0-69,0.01\n70+,0.08"
    result = run("register", settings, Patients=patients.drop(columns="Age"))
    cured = np.mean([0.125 / total * -math.expm1(-3 * total) for total in (0.235, 0.305)])
    assert_covers(rows(result, "incidence", cause="cure", time=3), "incidence", cured)
    assert_covers(
        rows(result, "kaplan_meier", time=3), "survival", (math.exp(-0.33) + math.exp(-0.54)) / 2
    )
    result = run(
        "register",
        settings,
        Patients=patients,
        Reference=reference,
        Outcomes="Code,Meaning\ncure,censored",
    )
    assert_covers(rows(result, "net_survival", time=3), "pohar_perme", math.exp(-0.3))
