"""Simulated inputs for the benchmarks."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from reporter import analyses
from reporter.writers.workbook.template import write_template

_ROWS_AT_ONCE = 500_000
_LAST_DAY = np.datetime64("2024-12-31")


def _population_rate(male, age, year):
    return 3e-4 + 1.1e-5 * np.where(male, 1.5, 1) * np.exp(0.102 * age - 0.012 * (year - 2010))


def _patients(random: np.random.Generator, first: int, size: int) -> pa.Table:
    start = np.datetime64("2005-01-01") + random.integers(0, 20 * 365, size)
    age, male = np.clip(random.normal(66, 13, size), 18, 95), random.random(size) < 0.5
    natural = (
        np.log1p(random.exponential(size=size) * 0.1 / _population_rate(male, age, 2015)) / 0.1
    )
    excess = np.where(random.random(size) < 0.45, random.exponential(2.5, size), 99)
    death = start + np.ceil(np.minimum(natural, excess) * 365.25).astype(int)
    columns = {
        "ID": np.char.add("P", np.arange(first, first + size).astype(str)),
        "Sex": np.where(male, "Male", "Female"),
        "Birth date": start - (age * 365.25).astype(int),
        "Start date": start,
        "End date": np.minimum(death, _LAST_DAY),
        "Outcome": np.where(death <= _LAST_DAY, "death", "censored"),
    }
    return pa.table(columns)


def register(folder: Path, size: int) -> Path:
    """A workbook whose Data file is a CSV of `size` patients, with the Reference sheet filled."""
    random = np.random.default_rng(size)
    data = folder / f"patients-{size}.csv"
    with data.open("wb") as file:
        for first in range(0, size, _ROWS_AT_ONCE):
            options = csv.WriteOptions(include_header=not first, quoting_style="none")
            csv.write_csv(_patients(random, first, min(size - first, _ROWS_AT_ONCE)), file, options)
    rates = pd.MultiIndex.from_product(
        [["Male", "Female"], range(2005, 2025), range(111)], names=["Sex", "Year", "Age"]
    ).to_frame(index=False)
    rates["Rate"] = _population_rate(rates["Sex"] == "Male", rates["Age"] + 0.5, rates["Year"])
    rates.to_csv(folder / "rates.csv", index=False)
    path = folder / f"register-{size}.xlsx"
    filled = {"Reference": [list(rates.columns), *rates.to_numpy(object).tolist()]}
    write_template(
        path, analyses.declaration("register"), {"Data file": data.name, "Group by": "Sex"}, filled
    )
    return path


def areas(folder: Path, count: int) -> Path:
    """A CSV of areas with 20 age bands each."""
    random = np.random.default_rng(count)
    age = np.array([0, 1, *range(5, 91, 5)])
    share = np.append(np.diff(age), 5) * np.exp(-((age / 78) ** 5))
    population = random.poisson(random.uniform(2e4, 2e5, (count, 1)) * share / share.sum())
    deaths = random.poisson(
        population * _population_rate(True, age + 2.5, 2020) * random.lognormal(0, 0.15, (count, 1))
    )
    columns = {
        "Group": np.repeat([f"Area {number:05}" for number in range(count)], len(age)),
        "Age": np.tile([*map(str, age[:-1]), "90+"], count),
        "Population": population.ravel(),
        "Deaths": deaths.ravel(),
    }
    path = folder / f"areas-{count}.csv"
    pd.DataFrame(columns).to_csv(path, index=False)
    return path
