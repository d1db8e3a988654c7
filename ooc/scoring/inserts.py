"""How many of a library's fragments run from one stretch to another, and how long those are, if inserts are normal."""

from statistics import NormalDist

import numpy as np

from ooc.engine.jit.kernels import Floats, inlined
from ooc.scoring.walks import KIND

# A walk in a repeat family asks millions of times, so the normal distribution is tabulated out to so many deviations.
_REACH, _STEPS = 5, 32
_Z = np.linspace(-_REACH, _REACH, 2 * _REACH * _STEPS + 1)
_BELOW = np.array([NormalDist().cdf(z) for z in _Z])
# The integral of that.
_RAMP = _Z * _BELOW + np.exp(-(_Z**2) / 2) / np.sqrt(2 * np.pi)


@inlined
def _looked_up(table: Floats, z: float) -> float:
    place = min(max(0.0, (z + _REACH) * _STEPS), len(table) - 1.001)
    return table[int(place)] + (table[int(place) + 1] - table[int(place)]) * (place - int(place))  # type: ignore[no-any-return]


@inlined
def _beyond(size: float, kind: Floats) -> float:
    """By how much inserts exceed a size, on average."""
    z = (kind[KIND.mean] - size) / kind[KIND.sd]
    return kind[KIND.sd] * (z if z > _REACH else _looked_up(_RAMP, z))  # type: ignore[no-any-return]


@inlined
def _shorter(size: float, kind: Floats) -> float:
    return _looked_up(_BELOW, (size - kind[KIND.mean]) / kind[KIND.sd])


@inlined
def ending_between(low: int, high: int, nearest: float, farthest: float, kind: Floats) -> float:
    """How many of the fragments that start from `low` to `high`, one at each base, end between these two places."""
    if farthest <= nearest:
        return 0.0
    too_long = _beyond(farthest - high, kind) - _beyond(farthest - low, kind)
    return max(0.0, _beyond(nearest - high, kind) - _beyond(nearest - low, kind) - too_long)


@inlined
def excess_between(low: int, high: int, nearest: float, farthest: float, kind: Floats) -> float:
    """By how much the inserts of those fragments exceed the mean of all, in sum."""
    near = _shorter(nearest - low, kind) - _shorter(nearest - high, kind)
    far = _shorter(farthest - low, kind) - _shorter(farthest - high, kind)
    return kind[KIND.sd] ** 2 * (near - far)  # type: ignore[no-any-return]
