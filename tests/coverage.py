"""What the simulations of confidence limits share. Each sample is a group."""

import math

import numpy as np
import pandas as pd

SAMPLES = 1500


def assert_covers(table, column, truth, small=False, least=0.92):
    """95% limits hold the truth in 93 to 97% of samples. In a small design, whose counts move in
    coarse steps, they do in at least 92% of the samples that have any; one may be missing."""
    lower, upper = (np.asarray(table[f"{column}_{side}"], float) for side in ("lower", "upper"))
    stated = ~(np.isnan(lower) & np.isnan(upper))
    held = stated & ~(lower > truth) & ~(upper < truth)
    share = held[stated].mean() if small else held.mean()
    print(f"{column}: {share:.1%}, with limits in {stated.mean():.0%}")
    assert share >= least if small else 0.93 <= share <= 0.97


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
