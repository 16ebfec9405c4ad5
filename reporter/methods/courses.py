"""What stands out in a course over time: a peak in the force, or curves that cross."""

import numpy as np

from reporter.methods.arrays import Floats, Mask, divide
from reporter.methods.limits import Limits, count_ratio_limits, difference_limits, z_score

_TIMES_IN_A_LOOK = 10


def peak(events: Floats, time: Floats, level: float | None) -> int | None:
    """The step with the most events for its time at risk, if it is alone in that.

    With a `level`, it must also be clearly above each of the others.
    """
    force = np.nan_to_num(divide(events, time, 0))
    top = int(force.argmax())
    others = (time > 0) & (np.arange(len(time)) != top)
    if not others.any() or np.isclose(force[others], force[top], rtol=1e-9).any():
        return None
    if level is None:
        return top
    lower, _ = count_ratio_limits(events[top], events[others], level)
    return top if (lower > time[top] / time[others]).all() else None


def crossing(curves: Floats, limits: Limits, pairs: Mask) -> tuple[int, int, int, int] | None:
    """The plainest crossing among `pairs` of curves (groups × times): the group that is above at
    first, the other, a step before they cross and a step after.

    Noise crosses often, so one gap must be clear by its limits, and the other half as clear. The
    more pairs and times there are to search, the wider the limits are taken (Bonferroni).
    """
    pairs = pairs | pairs.T
    looks = max(np.triu(pairs, 1).sum(), 1) * max(curves.shape[1] / _TIMES_IN_A_LOOK, 1) ** 0.5
    widening = z_score(1 - 0.05 / looks) / z_score(0.95)
    gap = curves[:, None] - curves
    lower, _ = difference_limits(
        curves[:, None], (limits[0][:, None], limits[1][:, None]), curves, limits
    )
    above = np.nan_to_num(divide(gap, widening * (gap - lower), 0)) * pairs[:, :, None]
    earlier, later = np.maximum.accumulate(above, axis=2), above.transpose(1, 0, 2)
    plainness = np.where(np.maximum(earlier, later) > 1, np.minimum(earlier, later), 0)
    if plainness.max(initial=0) < 0.5:
        return None
    first, second, step = map(int, np.unravel_index(plainness.argmax(), plainness.shape))
    before = int(above[first, second, :step].argmax())
    return first, second, before, step + int(later[first, second, step:].argmax())
