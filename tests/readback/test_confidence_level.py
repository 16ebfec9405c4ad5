"""Confidence level reaches every limit, and nothing else."""

import re
from functools import cache

import numpy as np
import pytest

import reporter
from tests.support import EXAMPLES, TEMPLATES, all_text, example, slow_but


@cache
def at_80(name):
    return reporter.run(TEMPLATES / f"{name}.xlsx", settings={"Confidence level": "80%"})


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_lower_level_narrows_every_limit_and_moves_no_estimate(name):
    for key, wide in example(name).tables.items():
        narrow = at_80(name).tables[key]
        for column in (column for column in wide if f"{column}_lower" in wide):
            value = wide[column].to_numpy(float)
            np.testing.assert_allclose(narrow[column].to_numpy(float), value, err_msg=column)
            for side, outward in (("lower", -1), ("upper", 1)):
                far, near = (
                    outward * (table[f"{column}_{side}"].to_numpy(float) - value)
                    for table in (wide, narrow)
                )
                where = f"{key}: {column}_{side}"
                assert not (near < -1e-9).any(), where
                assert not (near > far + 1e-9).any(), where
                # A limit that has reached 0 or 1, or lies on a step of a curve, may stay there.
                free = (far > 1e-9) & np.isfinite(near) & ~np.isin(wide[f"{column}_{side}"], (0, 1))
                if free.any():
                    assert (near < far)[free].mean() > (0.4 if "median" in column else 0.99), where


@pytest.mark.parametrize("ending", slow_but(["html"], ["html", "xlsx"]))
@pytest.mark.parametrize("name", sorted({name.split("-")[0]: name for name in EXAMPLES}.values()))
def test_no_output_names_another_level(name, ending, tmp_path):
    text = all_text(at_80(name).save(tmp_path / f"out.{ending}"))
    assert set(re.findall(r"(\d+)%\s(?:confidence|limits|CI)", text)) <= {"80"}
