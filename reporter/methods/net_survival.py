"""Expected deaths, Ederer II and Pohar Perme, as sums that add up over batches. Times are
months."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reporter.methods.arrays import Floats, Indices, Mask, divide
from reporter.methods.expected import RateGrid
from reporter.methods.sums import Dense

_OLDEST_MONTH = 131 * 12
_ROWS_AT_ONCE, _LINES_AT_ONCE = 2048, 32
_HIGHEST_FORCE = 300  # its exponential, squared, is still a number


class LifeLines:
    """The general population's integrated force by month of age, along one line for each sex and
    month of birth. Lines are worked out when a patient first needs them."""

    def __init__(self, grid: RateGrid, months: int) -> None:
        self._grid = grid
        self.length = _OLDEST_MONTH + months + 3
        self._rows: dict[int, int] = {}
        self.force: Floats = np.empty(0)
        self.growth: Floats = np.empty(0)  # exp(force): 1 over the share of the line's births alive

    def starts(self, sex: Indices, born: Indices) -> tuple[Indices, Indices]:
        """Where in `force` the lines of this month of birth and of the next begin."""
        sexes = len(self._grid.rates)
        keys = born * sexes + sex
        lowest = int(keys.min())
        present = np.flatnonzero(np.bincount(keys - lowest)) + lowest
        wanted = np.union1d(present, present + sexes)
        self._add(np.array([key for key in wanted.tolist() if key not in self._rows], np.intp))
        start = np.zeros(wanted[-1] - lowest + 1, np.intp)
        start[wanted - lowest] = [self._rows[key] * self.length for key in wanted.tolist()]
        return start[keys - lowest], start[keys - lowest + sexes]

    def _add(self, keys: Indices) -> None:
        if not len(keys):
            return
        born, sex = np.divmod(keys, len(self._grid.rates))
        used = len(self._rows) * self.length
        wanted = used + len(keys) * self.length
        if wanted > len(self.force):  # with room to spare, since later batches add a few lines
            self.force, self.growth = (
                _lengthened(lines[:used], wanted * 5 // 4) for lines in (self.force, self.growth)
            )
        force = self.force[used:wanted].reshape(len(keys), -1)
        for first in range(0, len(keys), _LINES_AT_ONCE):
            part = slice(first, first + _LINES_AT_ONCE)
            rates = self._grid.by_month(sex[part], born[part], self.length - 1)
            force[part, 1:] = np.cumsum(rates, axis=1) / 12
        growth = np.minimum(force.ravel(), _HIGHEST_FORCE, out=self.growth[used:wanted])
        np.exp(growth, out=growth)
        self._rows |= dict(zip(keys.tolist(), itertools.count(len(self._rows))))


def _lengthened(values: Floats, length: int) -> Floats:
    longer = np.zeros(length)
    longer[: len(values)] = values
    return longer


@dataclass(frozen=True)
class Stays:
    group: Indices
    entry: Floats
    exit: Floats
    died: Mask
    sex: Indices
    age: Floats  # in years, at time 0
    year: Floats


@dataclass(frozen=True)
class _Lives:
    """Each patient lies `between` the lines of two months of birth."""

    force: Floats
    earlier: Indices
    later: Indices
    between: Floats

    def take(self, rows: Indices) -> "_Lives":
        return _Lives(self.force, self.earlier[rows], self.later[rows], self.between[rows])

    def from_age(self, ages: Floats) -> Callable[..., Floats]:
        """The integrated force at so many whole months after these ages, for the first `count`
        patients. Between the two lines and within the month, it is all but straight."""
        whole = ages.astype(np.intp)
        part, places = ages - whole, (self.earlier + whole, self.later + whole)

        def after(months: int, count: int | None = None) -> Floats:
            now, next_month = self.force[months:], self.force[months + 1 :]
            low, high = (now.take(place[:count]) for place in places)
            for line, place in zip((low, high), places):
                line += (next_month.take(place[:count]) - line) * part[:count]
            found: Floats = low + (high - low) * self.between[:count]
            return found

        return after


def _blocks(group: Indices, last: Indices) -> Iterator[tuple[int, Indices, Indices, Floats]]:
    """Blocks of patients with the same last month: that month, their rows, their groups, and
    groups × rows of 1 for a member."""
    groups = int(group.max()) + 1
    key = last * groups + group
    order = np.argsort(key.astype(np.uint16) if key.max() < 1 << 16 else key, kind="stable")
    key = key[order]
    cuts = np.union1d(
        np.searchsorted(key, np.arange(last.max() + 1) * groups),
        np.arange(0, len(key), _ROWS_AT_ONCE),
    )
    for start, stop in itertools.pairwise([*cuts, len(key)]):
        own = key[start:stop] % groups
        members = own[np.flatnonzero(np.diff(own, prepend=-1))]
        yield int(key[start]) // groups, order[start:stop], members, 1.0 * (members[:, None] == own)


class NetSums:
    def __init__(self, grid: RateGrid, edges: Floats) -> None:
        """`edges` are the ends of the intervals that are shown, from 0, in whole months."""
        self._edges, self._months = edges.astype(np.intp), int(edges[-1])
        self._lines = LifeLines(grid, self._months)
        self._expected = Dense(1)
        self._entering, self._would_survive = Dense(len(edges) - 1), Dense(len(edges) - 1)
        self._exposed, self._deaths, self._squares, self._time, self._time_later = (
            Dense(self._months + 1) for _ in range(5)
        )
        self._present, self._force, self._force_squared = (
            Dense(self._months + 1) for _ in range(3)
        )

    def add(self, stays: Stays) -> None:
        age, born = np.round(stays.age * 12, 7), np.round((stays.year - stays.age) * 12, 7)
        month = np.floor(born)
        earlier, later = self._lines.starts(stays.sex, month.astype(np.intp))
        lives = _Lives(self._lines.force, earlier, later, born - month)
        expected = lives.from_age(age + stays.exit)(0) - lives.from_age(age + stays.entry)(0)
        self._expected.add(stays.group, np.zeros_like(stays.group), expected)
        self._add_intervals(stays, lives, age)
        place = np.where(lives.between < 0.5, earlier, later) + np.rint(age).astype(np.intp)
        self._add_weighted(stays, place)
        self._add_force(stays.group, np.ceil(stays.exit).astype(np.intp), place, 1)
        late = np.flatnonzero(stays.entry >= 1)
        if len(late):
            self._add_force(stays.group[late], stays.entry[late].astype(np.intp), place[late], -1)

    def _add_intervals(self, stays: Stays, lives: _Lives, age: Floats) -> None:
        """The longest stays are put first, so that each interval's patients are a stretch."""
        entered = np.searchsorted(self._edges[:-1], stays.exit, "right").astype(np.int16)
        order = np.argsort(-entered, kind="stable")
        staying = len(order) - np.cumsum(np.bincount(entered, minlength=len(self._edges)))
        group, entry = stays.group[order], stays.entry[order]
        after = lives.take(order).from_age(age[order])
        sums, reached = np.zeros((2, int(group.max()) + 1, len(self._edges) - 1)), after(0)
        for step, (end, count) in enumerate(zip(self._edges[1:], staying)):
            before, reached = reached[:count], after(end, count)
            present = entry[:count] < end
            for table, weights in zip(sums, (present, present * np.exp(before - reached))):
                table[:, step] = np.bincount(group[:count], weights, len(table))
        self._entering.add_table(sums[0])
        self._would_survive.add_table(sums[1])

    def _add_force(self, group: Indices, months: Indices, place: Indices, sign: int) -> None:
        """For each of their first `months`, count the patients, and add how much their integrated
        force and its square grow in it."""
        lines = sliding_window_view(self._lines.force, self._months + 1)
        sums = np.zeros((3, int(group.max()) + 1, self._months + 1))
        for last, rows, members, member in _blocks(group, months):
            force = lines[place[rows], : last + 1]
            force -= force[:, :1].copy()
            sums[0, members, :last] += member.sum(axis=1, keepdims=True)
            sums[1, members, :last] += np.diff(member @ force)
            sums[2, members, :last] += np.diff(member @ np.square(force, out=force))
        for tally, table in zip((self._present, self._force, self._force_squared), sums):
            tally.add_table(sign * table)

    def _add_weighted(self, stays: Stays, place: Indices) -> None:
        """Month j is the time after j up to j + 1. A patient weighs 1/expected survival at its
        start."""
        growth, group = self._lines.growth, stays.group
        scale = 1 / growth[place]
        last = np.maximum(np.ceil(stays.exit).astype(np.intp) - 1, 0)
        weight, later = growth[place + last] * scale, growth[place + last + 1] * scale
        unlived = last + 1 - stays.exit
        present = self._weights_through(group, last, place, scale)
        self._add_present(present, 1)
        self._exposed.add(group, last, -weight * unlived * ~stays.died)
        self._time.add(group, last, -weight * unlived)
        self._time_later.add(group, last, later * (1 - unlived))
        self._deaths.add(group, last, weight * stays.died)
        self._squares.add(group, last, weight**2 * stays.died)
        late = np.flatnonzero(stays.entry > 0)
        if len(late):  # take out again the months before entry
            group, place, scale = group[late], place[late], scale[late]
            first = np.minimum(stays.entry[late].astype(np.intp), last[late])
            weight, later, missed = (
                growth[place + first] * scale,
                growth[place + first + 1] * scale,
                stays.entry[late] - first,
            )
            self._add_present(self._weights_through(group, first, place, scale), -1)
            self._exposed.add(
                group,
                first,
                weight * np.where(stays.died[late] & (first == last[late]), 1, 1 - missed),
            )
            self._time.add(group, first, weight * (1 - missed))
            self._time_later.add(group, first, -later * missed)

    def _add_present(self, present: Floats, sign: int) -> None:
        self._exposed.add_table(sign * present)
        self._time.add_table(sign * present)
        self._time_later.add_table(sign * np.pad(present[:, 1:], ((0, 0), (0, 1))))

    def _weights_through(
        self, group: Indices, last: Indices, place: Indices, scale: Floats
    ) -> Floats:
        """Groups × months: the sum of the weights of those whose `last` month is this or later.
        A patient's weights are a stretch of one line, so a block of patients is one product."""
        sums = np.zeros((int(group.max()) + 1, self._months + 1))
        lines = sliding_window_view(self._lines.growth, self._months + 1)
        for month, rows, members, member in _blocks(group, last):
            sums[members, : month + 1] += (member * scale[rows]) @ lines[place[rows], : month + 1]
        return sums

    def expected_deaths(self, members: Sequence[Sequence[int]]) -> Floats:
        return self._expected.of(members)[:, 0]

    def expected_survival(self, members: Sequence[Sequence[int]]) -> Floats:
        """Ederer II: the product of the mean expected survival of those who enter each interval."""
        return np.cumprod(
            divide(self._would_survive.of(members), self._entering.of(members)),
            axis=1,
            dtype=np.float64,
        )

    def pohar_perme(self, members: Sequence[Sequence[int]]) -> tuple[Floats, Floats]:
        """Net survival at each month's end, and the variance of its logarithm.

        Each month's factor is the weighted share who survive it, over the weighted share expected
        to.
        """
        exposed, deaths, squares, time, later = (
            sums.of(members)
            for sums in (self._exposed, self._deaths, self._squares, self._time, self._time_later)
        )
        surviving = np.where(deaths > 0, 1 - divide(deaths, np.maximum(exposed, deaths)), 1)
        surviving = np.where(surviving < 1e-9, 0, surviving)
        net = np.cumprod(surviving * np.where(time > 1e-6, divide(later, time), 1), axis=1)
        variance = np.cumsum(
            np.where(deaths > 0, divide(squares, exposed**2 * surviving), 0), axis=1
        )
        return net[:, :-1], variance[:, :-1]

    def expected_force(self, members: Sequence[Sequence[int]]) -> tuple[Floats, Floats]:
        """Among those present in each month, the mean growth of the integrated expected force,
        and of its square."""
        present = self._present.of(members)[:, :-1]
        force, squared = (sums.of(members)[:, :-1] for sums in (self._force, self._force_squared))
        return divide(force, present, 0), divide(squared, present, 0)
