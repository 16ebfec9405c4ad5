"""What stands out in a course over time: a peak in the force, or curves that cross."""

import numpy as np

from reporter.methods.arrays import Floats, Mask, divide
from reporter.methods.limits import Limits, count_ratio_limits, difference_limits


def peak(events: Floats, time: Floats, level: float | None) -> int | None:
    """The step with the most events for its time at risk, if it is alone in that.

    With a `level`, it must also be clearly above the other steps together, allowing for having
    been picked from among them.
    """
    force = np.nan_to_num(divide(events, time, 0))
    known, top = time > 0, int(force.argmax())
    if known.sum() < 2 or np.isclose(force, force[top], rtol=1e-9).sum() > 1:
        return None
    if level is None:
        return top
    others = known & (np.arange(len(time)) != top)
    strict = 1 - 2 * (1 - level) / max(int(known.sum()), 2)
    lower, _ = count_ratio_limits(events[top], events[others].sum(), max(strict, level))
    return top if lower > time[top] / time[others].sum() else None


def crossing(curves: Floats, limits: Limits, pairs: Mask) -> tuple[int, int, int, int] | None:
    """The plainest crossing among `pairs` of curves (groups × times): the group that is above at
    first, the other, a step before they cross and a step after.

    Noise crosses often, so one gap must be clear by its limits, and the other half as clear.
    """
    gap = curves[:, None] - curves
    lower, _ = difference_limits(
        curves[:, None], (limits[0][:, None], limits[1][:, None]), curves, limits
    )
    above = np.nan_to_num(divide(gap, gap - lower, 0)) * (pairs | pairs.T)[:, :, None]
    earlier, later = np.maximum.accumulate(above, axis=2), above.transpose(1, 0, 2)
    plainness = np.where(np.maximum(earlier, later) > 1, np.minimum(earlier, later), 0)
    if plainness.max(initial=0) < 0.5:
        return None
    first, second, step = map(int, np.unravel_index(plainness.argmax(), plainness.shape))
    before = int(above[first, second, :step].argmax())
    return first, second, before, step + int(later[first, second, step:].argmax())
