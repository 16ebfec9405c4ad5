"""A chart read with a ruler: its scales come from its own tick marks and their printed labels."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from tests.readback.outputs import NUMBER, numbers_in

NEAR = 0.35  # points
_LONGEST_TICK = 5


@dataclass(frozen=True)
class Text:
    """Its place is where it is anchored, at half its height."""

    x: float
    y: float
    words: str


@dataclass(frozen=True)
class Ruler:
    """An axis line from `start` to `end`, at `level`, with each tick's place and label."""

    level: float
    start: float
    end: float
    ticks: list[tuple[float, str]]

    def place(self, values, axis):
        """Where on the page the printed labels put these values."""
        if axis.ticks:
            named = [(at, value, text) for (at, text), value in zip(self.ticks, axis.ticks)]
            assert all(value[1].startswith(text.rstrip("… ")) for _, value, text in named), named
            marks = [(at, value[0]) for at, value, _ in named]
        else:
            marks = [
                (at, numbers_in(text)[0].value)
                for at, text in self.ticks
                if re.fullmatch(rf"{NUMBER}%?", text)
            ]
        if len(marks) == 1:
            return np.where(np.isclose(values, marks[0][1]), marks[0][0], np.nan)
        straight = np.log if axis.log else np.asarray
        places, labels = np.array(marks).T
        line = np.polyfit(straight(labels), places, 1)
        assert np.allclose(np.polyval(line, straight(labels)), places, atol=NEAR), self.ticks
        values = np.asarray(values, float)
        if axis.log:
            values = np.where(values > 0, values, np.nan)
        return np.polyval(line, straight(values))

    def holds(self, places):
        return (places >= self.start - NEAR) & (places <= self.end + NEAR)


@dataclass
class Drawing:
    """y runs down the page."""

    strokes: list[list[tuple[float, float]]]
    texts: list[Text]
    dashed: list[list[tuple[float, float]]] = field(default_factory=list)

    @classmethod
    def of_svg(cls, svg):
        strokes, dashed = [], []
        for path in svg.iter("path"):
            before = len(strokes)
            for command, digits in re.findall(r"([MLHVhv])([^A-Za-z]+)", path.get("d")):
                given = [float(part) for part in digits.replace(",", " ").split()]
                if command == "M":
                    strokes.append([])
                elif command != "L":
                    x, y = strokes[-1][-1]
                    (by,) = given
                    given = {"H": (by, y), "V": (x, by), "h": (x + by, y), "v": (x, y + by)}[
                        command
                    ]
                strokes[-1].append(tuple(given))
            dashed += strokes[before:] if path.get("stroke-dasharray") else []
        texts = [
            Text(
                float(text.get("x")),
                float(text.get("y")) - float(text.get("font-size")) / 3,
                "".join(text.itertext()),
            )
            for text in svg.iter("text")
            if text.get("x")
        ]
        return cls(strokes, texts, dashed)

    @cached_property
    def points(self):
        """Corners of lines, centres of markers, and the middles of the ends of bars."""
        found = [point for stroke in self.strokes for point in stroke]
        for stroke in self.strokes:
            if 3 <= len(stroke) <= 13:
                found.append(_middle(dict.fromkeys(stroke)))
            if len(stroke) in (4, 5):
                found += map(_middle, pairwise([*stroke, stroke[0]]))
        return np.array(found).reshape(-1, 2).T

    def has(self, x, y):
        across, down = self.points
        return bool((np.abs(down[np.abs(across - x) < NEAR] - y) < NEAR).any())

    @cached_property
    def _steps(self):
        """The level and the upright pieces of long lines, each as its least and greatest corner."""
        pieces = [piece for stroke in self.strokes if len(stroke) > 2 for piece in pairwise(stroke)]
        ends = np.sort([(a, b) for a, b in pieces if a[0] == b[0] or a[1] == b[1]], axis=1)
        return (ends + np.array([[-NEAR], [NEAR]])).reshape(-1, 4).T.copy()

    def steps_through(self, x, y):
        left, top, right, bottom = self._steps
        return bool(((left < x) & (x < right) & (top < y) & (y < bottom)).any())

    @cached_property
    def ticks(self):
        """The middles of the short upright strokes."""
        short = [s for s in self.strokes if len(s) == 2 and 3.5 < abs(s[0][1] - s[1][1]) < 6]
        return Drawing([[_middle(s)] for s in short if s[0][0] == s[1][0]], [])

    def rulers(self, upright):
        """The axes that run up the page, or those that run across it, in reading order."""
        turn = (lambda x, y: (y, x)) if upright else (lambda x, y: (x, y))
        lines = [sorted(turn(*point) for point in s) for s in self.strokes if len(s) == 2]
        outward = -1 if upright else 1
        marks = [
            (at, high if upright else low)
            for (at, low), (also, high) in lines
            if abs(at - also) < 0.01 and 1 < high - low <= _LONGEST_TICK
        ]
        labels = [(*turn(text.x, text.y), text.words) for text in self.texts]
        found = {}
        for (start, level), (end, also) in lines:
            if abs(level - also) > 0.01 or end - start < 30:
                continue
            places = sorted(
                {at for at, on in marks if abs(on - level) < 0.02 and start - 1 < at < end + 1}
            )
            beside = [label for label in labels if 2 < (label[1] - level) * outward < 13]
            ticks = [(at, _label_of(at, places, beside)) for at in places]
            if sum(bool(text) for _, text in ticks):
                ruler = Ruler(level, start, end, ticks)
                found[(round(end), level) if upright else (round(level), start)] = ruler
        return [found[key] for key in sorted(found)]


def _middle(points):
    return tuple(sum(along) / len(along) for along in zip(*points))


def _label_of(place, places, labels):
    """The last label of an axis may be nudged, to stay on the page."""
    slack = 9 if place == places[-1] else 2
    near = [(abs(at - place), words) for at, _, words in labels if abs(at - place) < slack]
    return min(near, default=(0, ""))[1]
