"""The life-table core. Arrays are groups × age bands; ages and years lived are in years."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from reporter.methods.arrays import (
    Floats,
    Indices,
    Mask,
    divide,
    finite,
    following,
    force_of,
    from_here_on,
    log,
    round_half_up,
    run_down,
    whole,
)

HIGH_RATE = 0.75  # of 1/a, the rate at which q would reach 1
COALE_DEMENY, ANDREEV_KINGKADE = "Coale-Demeny", "Andreev-Kingkade"
# Rule, band, sex → pieces (below this m₀, intercept, slope) of the years lived by those who die.
INFANT_RULES: dict[tuple[str, tuple[int, int], str], tuple[tuple[float, float, float], ...]] = {
    (COALE_DEMENY, (0, 1), "male"): ((0.107, 0.045, 2.684), (np.inf, 0.330, 0)),
    (COALE_DEMENY, (0, 1), "female"): ((0.107, 0.053, 2.800), (np.inf, 0.350, 0)),
    (COALE_DEMENY, (1, 4), "male"): ((0.107, 1.651, -2.816), (np.inf, 1.352, 0)),
    (COALE_DEMENY, (1, 4), "female"): ((0.107, 1.522, -1.518), (np.inf, 1.361, 0)),
    (ANDREEV_KINGKADE, (0, 1), "male"): (
        (0.0230, 0.14929, -1.99545),
        (0.08307, 0.02832, 3.26021),
        (np.inf, 0.29915, 0),
    ),
    (ANDREEV_KINGKADE, (0, 1), "female"): (
        (0.01724, 0.14903, -2.05527),
        (0.06891, 0.04667, 3.88089),
        (np.inf, 0.31411, 0),
    ),
}
_GOMPERTZ_YEARS = 15


@dataclass(frozen=True)
class Bands:
    """`age` is NaN past a group's last band."""

    age: Floats
    width: Floats
    open: Mask

    @property
    def inside(self) -> Mask:
        return ~np.isnan(self.age)

    @property
    def end(self) -> Floats:
        return np.where(self.open, np.inf, self.age + self.width)

    def of(self, groups: Indices) -> "Bands":
        return Bands(self.age[groups], self.width[groups], self.open[groups])


@dataclass(frozen=True)
class LifeTable:
    """`a` is the years lived in a band by those who die in it; in the open band it is e."""

    bands: Bands
    m: Floats
    q: Floats
    a: Floats
    l: Floats
    d: Floats
    L: Floats

    @property
    def is_complete(self) -> Mask:
        """Whether everyone has died by the end of each group's table."""
        found: Mask = (self.bands.open | (self.bands.inside & (self.l == self.d))).any(axis=1)
        return found

    @property
    def lived(self) -> Floats:
        """The years still to be lived within the table."""
        return from_here_on(np.where(self.bands.inside, self.L, 0))

    @property
    def T(self) -> Floats:
        return np.where(self.is_complete[:, None] & self.bands.inside, self.lived, np.nan)

    @property
    def e(self) -> Floats:
        return divide(self.T, self.l)


def usual_years_lived(bands: Bands) -> Floats:
    """Half the band, but a tenth of the first year of life."""
    return np.where((bands.age == 0) & (bands.width == 1), 0.1, bands.width / 2)


def infant_years_lived(bands: Bands, infant_rate: Floats, male_share: Floats, rule: str) -> Floats:
    """The usual years lived, with the rule's in the bands 0 and 1-4. Both arguments are by
    group."""
    a = usual_years_lived(bands)
    starts_with_infants = (bands.age[:, :1] == 0) & (bands.width[:, :1] == 1)
    for name, band, sex in INFANT_RULES:
        if name == rule and sex == "male":
            male, female = (
                np.select(
                    [infant_rate < below for below, _, _ in pieces],
                    [c + slope * infant_rate for _, c, slope in pieces],
                    np.nan,
                )
                for pieces in (INFANT_RULES[rule, band, "male"], INFANT_RULES[rule, band, "female"])
            )
            here = starts_with_infants & (bands.age == band[0]) & (bands.width == band[1])
            a = np.where(here, (male_share * male + (1 - male_share) * female)[:, None], a)
    return a


def is_high(m: Floats, a: Floats) -> Mask:
    return m * a > HIGH_RATE


def probability(m: Floats, width: Floats, a: Floats) -> Floats:
    """q = n·m/(1 + (n − a)·m). Above m₀ = 0.75/a, survival goes on falling as exp(−n(m − m₀)),
    so that q stays below 1 and more deaths never lengthen life."""
    moderate = np.minimum(m, divide(HIGH_RATE, a, np.inf))
    q = width * moderate / (1 + (width - a) * moderate)
    return np.where(m > moderate, 1 - (1 - q) * np.exp(-width * (m - moderate)), q)


def from_probabilities(
    bands: Bands,
    q: Floats,
    a: Floats,
    radix: float,
    decimals: int | None = None,
    m: Floats | None = None,
) -> LifeTable:
    """L = n·l_next + a·d, which in the open band is l·e."""
    q = np.where(bands.open, 1, round_half_up(q, decimals))
    l, d = run_down(q, radix, decimals)
    lived = np.where(
        l[:, :-1] == 0, 0, whole(bands.width * l[:, 1:] + np.where(d == 0, 0, a * d), decimals)
    )
    rate = round_half_up(divide(d, lived), decimals) if m is None else m
    return LifeTable(bands, rate, q, a, l[:, :-1], d, lived)


def as_published(table: LifeTable, l: Floats, L: Floats, a_is_given: Mask) -> LifeTable:
    """With a published table's own l and L, where they are not NaN, beside its q. Rounding can
    put the `a` that they imply outside the band, so that is clipped."""
    bands, l = table.bands, l.copy()
    l[:, 0] = table.l[:, 0]
    for step in range(1, l.shape[1]):
        left = l[:, step - 1] * (1 - table.q[:, step - 1])
        l[:, step] = np.where(np.isnan(l[:, step]) & bands.inside[:, step], left, l[:, step])
    after = following(l, np.nan)
    after = np.where(np.isnan(after), np.where(l == 0, 0, l * (1 - table.q)), after)
    d, by_survivors = l - after, bands.width * after
    implied = np.clip(divide(L - by_survivors, d), 0, bands.width)
    a = np.where(np.isnan(implied) | a_is_given, table.a, implied)
    lived = np.where(np.isnan(L), by_survivors + np.where(d == 0, 0, a * d), L)
    return LifeTable(bands, divide(d, lived), table.q, a, l, d, lived)


def from_rates(
    bands: Bands, m: Floats, a: Floats, radix: float, decimals: int | None = None
) -> LifeTable:
    """In the open band, and in a band whose rate is high, L = d/m."""
    m = round_half_up(m, decimals)
    q = round_half_up(probability(m, bands.width, a), decimals)
    lived = np.where(is_high(m, a), divide(1, m) - bands.width * divide(1 - q, q), a)
    return from_probabilities(
        bands, q, np.where(bands.open, divide(1, m), lived), radix, decimals, m
    )


def gompertz_expectation(bands: Bands, q: Floats) -> Floats:
    """Each group's e in the open band, from a line through the log force of the closed bands in
    the 15 years before it (at least two). NaN unless the line rises."""
    start = np.where(bands.open, bands.age, 0).sum(axis=1, keepdims=True)
    y = finite(log(force_of(q) / bands.width))
    closed = bands.inside & ~bands.open
    last_two = from_here_on(closed.astype(float)) <= 2
    used = closed & ((bands.age >= start - _GOMPERTZ_YEARS) | last_two) & ~np.isnan(y)
    x, y = np.where(used, bands.age + bands.width / 2 - start, 0), np.where(used, y, 0)
    n, sum_x, sum_y = used.sum(axis=1), x.sum(axis=1), y.sum(axis=1)
    slope = divide(n * (x * y).sum(axis=1) - sum_x * sum_y, n * (x * x).sum(axis=1) - sum_x**2)
    slope = np.where((n > 1) & (slope > 1e-9), slope, np.nan)
    ratio = np.exp(divide(sum_y - slope * sum_x, n)) / slope
    return finite(special.hyperu(1, 1, ratio) / slope)  # exp(x)·E₁(x), without overflow


def variance_of_expectation(table: LifeTable, deaths: Floats, within_table: bool = False) -> Floats:
    """Chiang's, with Silcocks's term for the open band: Σ w/l², where
    w = l²(n − a + e_next)²·q²(1 − q)/D, and l²/(D·m²) in the open band.

    `within_table` gives that of the years lived up to the end of a table that stops short."""
    bands = table.bands
    e = divide(table.lived, table.l, 0)
    closed = (
        table.l * (bands.width - table.a + following(np.where(bands.inside, e, 0))) * table.q
    ) ** 2 * (1 - table.q)
    w = divide(np.where(bands.open, (table.l * table.a) ** 2, closed), deaths, 0)
    variance = divide(from_here_on(np.where(bands.inside & (table.l != 0), w, 0)), table.l**2)
    return variance if within_table else np.where(np.isnan(table.e), np.nan, variance)


def follow_up_exposure(
    entrants: Floats, withdrawals: Floats, deaths: Floats, entered_and_died: Floats, width: Floats
) -> tuple[Floats, Floats]:
    """Those present at each band's start, O, and person-years n·O + (n/2)(E − W − D) + (n/3)·D′.

    Entries and exits are taken to fall evenly over the band."""
    change = entrants - withdrawals - deaths
    present = np.round(np.cumsum(change, axis=1) - change, 9) + 0.0
    return present, width * (present + change / 2 + entered_and_died / 3)
