"""Makes the simulated examples' data. Run it, then `python -m reporter.examples`."""

from pathlib import Path

import numpy as np
import pandas as pd

DATA = Path(__file__).parent / "data"


def save(example: str, sheet: str, frame: pd.DataFrame) -> None:
    frame.to_csv(DATA / example / f"{sheet}.csv", index=False, lineterminator="\n")


def waiting_times(rng: np.random.Generator, forces: list[float], size: int) -> np.ndarray:
    """Times to an event whose force is constant within each year; the last force goes on."""
    cumulative = np.cumsum([0, *forces, *[forces[-1]] * 400])
    return np.interp(rng.exponential(size=size), cumulative, np.arange(len(cumulative)))


def stages() -> None:
    rng = np.random.default_rng(1937)
    rows = []
    for stage, patients, early, late in (
        (1, 180, 0.03, 0.025),
        (2, 320, 0.07, 0.05),
        (3, 260, 0.22, 0.05),
        (4, 140, 0.44, 0.4),
    ):
        death = waiting_times(
            rng, [early * weight for weight in (1.4, 1.2, 1, 0.8, 0.6)] + [late], patients
        )
        lost = rng.exponential(30, patients)
        time = np.minimum(death, lost)
        for start, end in ((0, 1), (1, 2), (2, 3), (3, 5), (5, 7), (7, 9)):
            leaves = (time >= start) & (time < end)
            deaths = int((leaves & (death < lost)).sum())
            rows.append(
                (
                    f"Stage {stage}",
                    start,
                    end,
                    "" if start else patients,
                    deaths,
                    leaves.sum() - deaths,
                )
            )
    columns = ["Stage", "From", "To", "Entering", "Deaths", "Withdrawn"]
    save("survival-2-stages", "Intervals", pd.DataFrame(rows, columns=columns))


def cohorts() -> None:
    rng = np.random.default_rng(1967)
    cure = np.array([0.12, 0.17, 0.26, 0.38, 0.45, 0.45, 0.42, 0.36, 0.32, 0.3])
    death = np.array([0.05, 0.034, 0.026, 0.025, 0.027, 0.028, 0.034, 0.038, 0.038, 0.038])
    rows = []
    for group, newest, cure_ratio, death_ratio in (
        ("First-time", 760, 1, 1),
        ("Relapse", 310, 0.92, 1.35),
    ):
        for cohort in range(2011, 2025):
            size = round(newest * 1.05 ** (2024 - cohort))
            cured = waiting_times(rng, list(cure * cure_ratio), size)
            died = waiting_times(rng, list(death * death_ratio), size)
            left = np.floor(cohort + rng.random(size) + np.minimum(cured, died))
            for year in range(max(cohort, 2021), min(cohort + 10, 2024) + 1):
                cures = int(((left == year) & (cured < died)).sum())
                rows.append(
                    (group, cohort, year, (left >= year).sum(), cures, (left == year).sum() - cures)
                )
    columns = ["Group", "Cohort", "Year", "Active", "Cures", "Deaths"]
    save("decrement-2-cohorts", "Cohorts", pd.DataFrame(rows, columns=columns))
    rates = [0.016, 0.012, 0.009, 0.007, 0.006, 0.005, 0.004, 0.004, 0.003, 0.003]
    save(
        "decrement-2-cohorts",
        "Relapses",
        pd.DataFrame({"Year since cure": range(1, 11), "Rate": rates}),
    )


def districts() -> None:
    rng = np.random.default_rng(1982)
    age = np.array([0, 1, *range(5, 91, 5)])
    width = np.append(np.diff(age), 8)
    labels = ["0", *(f"{low}-{low + n - 1}" for low, n in zip(age[1:-1], width[1:-1])), "90+"]
    middle = age + width / 2
    rows = []
    for district, people, heart, injury in (
        ("North", 420_000, 1, 1),
        ("Harbour", 260_000, 1.55, 1.9),
    ):
        rates = np.array(
            [
                heart * 4.2e-6 * np.exp(0.108 * middle),
                1.3e-2 / (1 + np.exp(-(middle - 73) / 8.5)) + 2e-5,
                injury * (2.6e-4 / (1 + np.exp(-(middle - 16) / 2)) + 4e-5),
                2.6e-6 * np.exp(0.115 * middle) + 3.6e-3 * (age == 0) + 6e-5,
            ]
        )
        share = width * np.exp(-np.cumsum(rates.sum(axis=0) * width) * 0.8 - 0.004 * middle)
        population = np.round(people * share / share.sum()).astype(int)
        deaths = rng.poisson(rates * population * 3)
        rows += zip([district] * len(age), labels, population, deaths.sum(axis=0), *deaths[:3])
    causes = ["Deaths: heart disease", "Deaths: cancer", "Deaths: injury"]
    save(
        "period-1-districts",
        "Population",
        pd.DataFrame(rows, columns=["District", "Age", "Population", "Deaths", *causes]),
    )


def general_population() -> None:
    """Made-up rates of roughly the size that northern Europe had; the paper prints none."""
    rows = []
    for year in range(1925, 1965, 5):
        for age in range(15, 90, 5):
            young = 0.0026 * np.exp(-0.04 * (year - 1925))
            rate = young + 4.4e-5 * np.exp(0.097 * (age + 2.5) - 0.006 * (year - 1925))
            rows.append(
                (
                    f"{year}-{(year + 4) % 100}",
                    f"{age}-{age + 4}" if age < 85 else "85+",
                    round(rate, 5),
                )
            )
    save("trend-1-buhl-nyboe", "Reference", pd.DataFrame(rows, columns=["Year", "Age", "Rate"]))


def generations() -> None:
    rng = np.random.default_rng(1950)
    rows = []
    for year in range(1975, 2025, 5):
        for age in range(35, 85, 5):
            factor = 0.3 + 1 / (1 + np.exp(0.09 * (year - age - 1938)))
            population = round(9e5 * np.exp(-(((age - 30) / 42) ** 3)) * 1.006 ** (year - 1975))
            deaths = rng.poisson(population * factor * 2.4e-4 * ((age + 2.5) / 50) ** 5)
            rows.append((f"{year}-{(year + 4) % 100:02}", f"{age}-{age + 4}", deaths, population))
    save(
        "generation-2-counts",
        "Counts",
        pd.DataFrame(rows, columns=["Period", "Age", "Deaths", "Population"]),
    )


if __name__ == "__main__":
    stages()
    cohorts()
    districts()
    general_population()
    generations()
