"""A cause of death within a life table, and the table without it. Causes act independently."""

from dataclasses import dataclass, replace

import numpy as np

from reporter.methods.arrays import Floats, Mask, divide, finite, from_here_on, round_half_up, whole
from reporter.methods.life_table import LifeTable, from_probabilities

PROPORTIONAL, ACTUARIAL = "proportional", "actuarial"
RATE, SCALED, CONSERVATIVE = "rate", "scaled", "conservative"
TREATMENTS = (RATE, SCALED, CONSERVATIVE)


def lifetime_risk(table: LifeTable, share: Floats) -> Floats:
    """The chance, from each age on, of dying of the cause: Σ r·d over l."""
    deaths = np.where(table.bands.inside & (table.l != 0), share * table.d, 0)
    return np.where(table.is_complete[:, None], divide(from_here_on(deaths), table.l), np.nan)


@dataclass(frozen=True)
class Eliminated:
    by_treatment: dict[str, LifeTable]  # of the open band
    chosen: LifeTable
    fell_back: Mask  # groups for which the chosen treatment gave way to the conservative one


def eliminate(
    table: LifeTable, share: Floats, method: str, treatment: str, decimals: int | None = None
) -> Eliminated:
    """`actuarial`: q′ = q(1 − r)/(1 − r·q/2). `proportional`: q′ = 1 − (1 − q)^(1 − r), and
    a′ = n + (1 − r)(q/q′)(a − n).

    In the open band e′ is e/(1 − r) by `rate`, T/((1 − r)·l′) by `scaled`, and e by
    `conservative`. One that is infinite or below e is NaN.
    """
    bands, q, rest = table.bands, table.q, 1 - share
    if method == ACTUARIAL:
        without, a = round_half_up(q * rest / (1 - share * q / 2), decimals), table.a
    else:
        without = round_half_up(
            np.where(share == 0, q, -np.expm1(rest * np.log1p(-np.minimum(q, 1 - 1e-16)))), decimals
        )
        without = np.where((q == 1) & (rest > 0), 1, without)
        a = np.where(
            without == 0, table.a, bands.width + rest * divide(q, without) * (table.a - bands.width)
        )
    base = from_probabilities(bands, without, a, float(table.l[0, 0]), decimals)
    e = table.e
    expectations = {RATE: divide(e, rest), SCALED: divide(table.T, rest * base.l), CONSERVATIVE: e}

    def closed_with(open_e: Floats) -> LifeTable:
        lived = np.where(base.l == 0, 0, whole(base.l * open_e, decimals))
        return replace(
            base, a=np.where(bands.open, open_e, a), L=np.where(bands.open, lived, base.L)
        )

    sound = {
        name: np.where(value >= e * (1 - 1e-9), finite(value), np.nan)
        for name, value in expectations.items()
    }
    failed = np.isnan(sound[treatment]) & ~np.isnan(e)
    return Eliminated(
        {name: closed_with(value) for name, value in sound.items()},
        closed_with(np.where(failed, e, sound[treatment])),
        (failed & bands.open).any(axis=1),  # type: ignore[arg-type]
    )
