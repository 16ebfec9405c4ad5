"""The age bands that a table of deaths and a table of people can both fill."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from reporter.reading.cells.bands import AgeLabel, band_label

Span = tuple[float, float]


@dataclass(frozen=True)
class Side:
    """One table's labels for one group, youngest first."""

    labels: tuple[AgeLabel, ...]
    ends_open: bool  # its counts show that its last single year holds everyone older

    @property
    def is_bare(self) -> bool:
        return self.labels[-1] == AgeLabel(self.labels[-1].low)

    def spans(self) -> list[Span]:
        """A bare age runs to the next if the table is in bands, and is else one year."""
        labels, spans = self.labels, []
        in_bands = all(a.low % 5 == 0 or a.low == 1 for a in labels if a.high is None)
        ranged = [a for a in labels if a.high is not None and not a.exact]
        touching = sum(a.high == b.low for a, b in itertools.pairwise(labels) if a in ranged)
        for label, following in zip(labels, [*(a.low for a in labels[1:]), math.inf]):
            if label.open or (self.ends_open and self.is_bare and label is labels[-1]):
                end = math.inf
            elif label.high is not None:
                end = label.high + (not label.exact and 2 * touching <= len(ranged))
                end = following if label.high == following else end
            elif label.onwards or (in_bands and (not ranged or label is labels[-1])):
                end = following
            else:
                end = label.low + 1
            spans.append((label.low, end))
        return spans


@dataclass
class Band:
    """With the positions of its rows in each table."""

    low: float
    end: float
    deaths: list[int] = field(default_factory=list)
    people: list[int] = field(default_factory=list)
    has_people: bool = False  # at all of its ages
    has_all_deaths: bool = False
    bare: bool = False  # neither table says whether it is open


@lru_cache(maxsize=256)
def shared_bands(deaths: Side, people: Side) -> list[Band]:
    """The narrowest that cut no row of either table."""
    sides = deaths.spans(), people.spans()
    bands: list[Band] = []
    rows = sorted((*span, side, at) for side in (0, 1) for at, span in enumerate(sides[side]))
    for low, end, side, at in rows:
        if not bands or low >= bands[-1].end:
            bands.append(Band(low, end))
        bands[-1].end = max(bands[-1].end, end)
        (bands[-1].people if side else bands[-1].deaths).append(at)
    for band in bands:
        band.has_all_deaths = _fills([sides[0][at] for at in band.deaths], band)
        band.has_people = _fills([sides[1][at] for at in band.people], band)
    last = bands[-1]
    if deaths.is_bare and people.is_bare and deaths.labels[-1] == people.labels[-1]:
        last.bare = last.low == deaths.labels[-1].low
        last.has_people = last.has_all_deaths = True
    return bands


def _fills(spans: Sequence[Span], band: Band) -> bool:
    starts, ends = [low for low, _ in spans], [end for _, end in spans]
    return [*starts, band.end] == [band.low, *ends]


def labels_of(bands: Sequence[Band]) -> list[str]:
    return [
        f"{band.low:g}" if band.bare else band_label(band.low, band.end, band is bands[-1])
        for band in bands
    ]
