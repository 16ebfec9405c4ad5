"""Makes the simulated examples' data. Run it, then `python -m reporter.run.examples`."""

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


def life_tables_by_birth() -> None:
    """Lee and Carter's model: the log rates fall unevenly over time, and fastest in the young."""
    rng = np.random.default_rng(1992)
    age = np.array([0, 1, *range(5, 101, 5)])
    width = np.append(np.diff(age), 4)
    labels = ["0", *(f"{low}-{low + n - 1}" for low, n in zip(age[1:-1], width[1:-1])), "100+"]
    middle, years = age + width / 2, range(1950, 2025, 5)
    index = np.cumsum([0, *rng.normal(-1, 0.45, len(years) - 1)])
    pace = 0.17 * np.exp(-middle / 25) + 0.095 / (1 + np.exp((middle - 92) / 6))
    rows = []
    for sex, level in (("Women", 1), ("Men", 1.55)):
        senescent = level * 4.5e-5 * np.exp(0.099 * middle)
        young = 0.03 * (age == 0) + 0.0015 * (age == 1) + 6e-4
        for year, k in zip(years, index):
            rate = (young * level**0.5 + senescent / (1 + 0.6 * senescent)) * np.exp(pace * k)
            alive = np.exp(-np.cumsum(rate * width) + rate * width / 2)
            person_years = np.ceil(5 * 40_000 * width * alive).astype(int)
            deaths = rng.poisson(rate * person_years)
            period = f"{year}-{(year + 4) % 100:02}"
            rows += [(sex, period, *cell) for cell in zip(labels, deaths, person_years)]
    columns = ["Sex", "Period", "Age", "Deaths", "Population"]
    save("generation-3-life-tables", "Counts", pd.DataFrame(rows, columns=columns))


def population_rate(male: np.ndarray, age: np.ndarray, year: np.ndarray) -> np.ndarray:
    return 3e-4 + 1.1e-5 * np.where(male, 1.5, 1) * np.exp(0.102 * age - 0.012 * (year - 2010))


def excess_mortality() -> None:
    """A disease whose excess force falls with each period, and most in the young."""
    rng = np.random.default_rng(1954)
    shape = np.array([2.0, 1.2, 0.8, 0.55, 0.45])
    rows = []
    for step, first in enumerate(range(2000, 2020, 5)):
        for ages, age, size, excess, kept in (
            ("30-49", 41, 420, 0.07, 0.62),
            ("50-69", 61, 900, 0.1, 0.76),
            ("70-84", 76, 640, 0.15, 0.92),
        ):
            middles = np.arange(5) + 0.5
            natural = population_rate(np.array(False), age + middles, first + 2.5 + middles)
            alive = [rng.poisson(size)]
            for force in natural + excess * kept**step * shape:
                alive.append(rng.binomial(alive[-1], np.exp(-force)))
            rows.append((f"{first}-{(first + 4) % 100:02}", ages, age, *alive))
    columns = ["Period", "Age", "Mean age", "Patients", *"12345"]
    save("trend-4-excess", "Survivors", pd.DataFrame(rows, columns=columns))
    rates = [
        (
            f"{first}-{(first + 4) % 100:02}",
            f"{age}-{age + 4}" if age < 90 else "90+",
            population_rate(np.array(False), np.array(age + 2.5), np.array(first + 2.5)).round(5),
        )
        for first in range(2000, 2025, 5)
        for age in range(30, 95, 5)
    ]
    save("trend-4-excess", "Reference", pd.DataFrame(rates, columns=["Year", "Age", "Rate"]))


def register_reference(example: str) -> None:
    cells = pd.MultiIndex.from_product(
        [["Male", "Female"], range(2010, 2025, 5), range(15, 100, 5)]
    ).to_frame()
    sex, year, age = (cells[column].to_numpy() for column in cells)
    columns = {
        "Sex": sex,
        "Year": [f"{first}-{first + 4}" for first in year],
        "Age": [f"{first}-{first + 4}" if first < 95 else "95+" for first in age],
        "Rate": population_rate(sex == "Male", age + 2.5, year + 2.5).round(5),
    }
    save(example, "Reference", pd.DataFrame(columns))


def patients(
    rng: np.random.Generator, size: int, first_year: int, mean_age: float
) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """The patients, their ages, and when each would die of other causes."""
    start = pd.Timestamp(first_year, 1, 1) + pd.to_timedelta(
        np.sort(rng.integers(0, (2025 - first_year) * 365, size)), "D"
    )
    age, male = np.clip(rng.normal(mean_age, 15, size), 16, 92), rng.random(size) < 0.56
    years = np.arange(0, 60, 0.1)
    force = (
        np.cumsum(
            population_rate(
                male[:, None], age[:, None] + years, start.year.to_numpy()[:, None] + years
            ),
            axis=1,
        )
        * 0.1
    )
    natural = (force < rng.exponential(size=(size, 1))).sum(axis=1) * 0.1 + rng.random(size) * 0.1
    born = start - pd.to_timedelta((age * 365.25).round(), "D")
    columns = {
        "ID": [f"SIM{number:05}" for number in range(1, size + 1)],
        "Sex": np.where(male, "Male", "Female"),
        "Birth date": born,
        "Start date": start,
    }
    return pd.DataFrame(columns), age, natural


def with_exits(frame: pd.DataFrame, times: dict[str, np.ndarray]) -> pd.DataFrame:
    first = pd.DataFrame(times)
    end = frame["Start date"] + pd.to_timedelta(
        (first.min(axis=1).clip(upper=50) * 365.25).round(), "D"
    )
    over = end <= "2024-12-31"
    return frame.assign(
        **{"End date": end.where(over)},
        Outcome=first.idxmin(axis=1).where(over, "Under observation"),
    )


def tuberculosis() -> None:
    rng = np.random.default_rng(1964)
    frame, age, natural = patients(rng, 2400, 2014, 50)
    relapse = rng.random(len(frame)) < 0.22
    cured = waiting_times(rng, [0.25, 0.55, 0.6, 0.5, 0.42, 0.35], len(frame)) * np.where(
        relapse, 1.25, 1
    )
    killed = (
        waiting_times(rng, [0.05, 0.028, 0.022], len(frame))
        / np.where(relapse, 1.5, 1)
        / np.exp(0.02 * (age - 50))
    )
    frame = with_exits(
        frame,
        {
            "Cured": cured,
            "Died": np.minimum(killed, natural),
            "Moved away": rng.exponential(45, len(frame)),
        },
    )
    cause = np.where(
        killed < natural,
        "tuberculosis",
        rng.choice(["heart disease", "cancer", "other"], len(frame)),
    )
    frame = frame.assign(
        Cause=pd.Series(cause).where(frame["Outcome"] == "Died"),
        Category=np.where(relapse, "Relapse", "First-time"),
    )
    save("register-1-tuberculosis", "Patients", frame)
    register_reference("register-1-tuberculosis")


def cancer() -> None:
    rng = np.random.default_rng(2012)
    frame, _, natural = patients(rng, 1200, 2012, 66)
    spread = rng.random(len(frame)) < 0.4
    killed = waiting_times(rng, [0.09, 0.06, 0.04, 0.03, 0.02, 0.012], len(frame))
    killed = np.where(
        spread, waiting_times(rng, [0.32, 0.24, 0.15, 0.1, 0.06, 0.04], len(frame)), killed
    )
    frame = with_exits(
        frame, {"Died": np.minimum(killed, natural), "Moved away": rng.exponential(90, len(frame))}
    )
    save(
        "register-2-net-survival",
        "Patients",
        frame.assign(Stage=np.where(spread, "Regional", "Localized")),
    )
    register_reference("register-2-net-survival")


def trial() -> None:
    """Two arms, recruited over two years and followed for three more."""
    rng, size = np.random.default_rng(1972), 480
    new, male = np.arange(size) % 2 == 1, rng.random(size) < 0.55
    age = rng.normal(63, 10, size).clip(30, 88).round()
    stage = rng.choice(3, size, p=[0.3, 0.45, 0.25])
    force = 0.16 * np.exp(0.025 * (age - 63) + 0.15 * male + 0.5 * stage - 0.45 * new)
    death = (rng.exponential(size=size) / force) ** (1 / 1.15)
    end = np.minimum(rng.uniform(3, 5, size), rng.exponential(35, size))
    columns = {
        "Treatment": np.where(new, "New", "Standard"),
        "Age": age.astype(int),
        "Sex": np.where(male, "Male", "Female"),
        "Stage": np.array(["II", "III", "IV"])[stage],
        "Time": np.ceil(np.minimum(death, end) * 365.25).astype(int),
        "Outcome": np.where(death < end, "death", "censored"),
    }
    save("register-3-trial", "Patients", pd.DataFrame(columns))


if __name__ == "__main__":
    stages()
    cohorts()
    districts()
    generations()
    life_tables_by_birth()
    excess_mortality()
    tuberculosis()
    cancer()
    trial()
