"""Judging the last step of a walk by its read cloud.

If the walk is true, the left reads of the fragments that end on its last edge lie all along it, at a
density that the insert size fixes. Other copies of a repeat can only add to them. So what speaks against
a walk is a gap: a stretch where left reads are expected and missing.

    left reads   -- --- -- ---            -- ---  --          the gap lies over a base that
    the walk     ===================x====================[ ]  this copy does not share with the step
"""

import math

from ooc.beam.clouds import FRAGMENT, KIND, LONG_INSERT, SINGLE, Clouds
from ooc.engine.jit.kernels import FloatRows, Floats, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.packed import field, list_of
from ooc.engine.storage.paged import Paged
from ooc.thresholds.beam import CHIMERA_DENSITY, MAX_INSERT_BIAS, REQUIRED_SHARE, STRAY_SCORE

# A trail is the edges of a walk, a row each. `unique` is 1 if the edge has the depth of one copy.
TRAIL = row_layout("start", "edge", "length", "unique")
# What scoring a step gives. Its penalties are natural logs of likelihood ratios.
SCORE = row_layout("short_penalty", "long_penalty", "long_pairs", "long_expected", "visits")
# The rows of the histogram of where left reads start.
HISTOGRAM = row_layout("seen", "expected", "on_unique")
BINS = 192
NOWHERE = -(1 << 60)


@inlined
def _normal_cdf(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@subroutine
def _lies_on(paths: Paged, slot: int, steps: int, trail: Rows, row: int) -> bool:
    """Whether a path that starts at this row agrees with the trail wherever the two overlap."""
    for step in range(max(0, -row), min(steps, len(trail) - row)):
        if field(paths, slot + step, 0) != trail[row + step, TRAIL.edge]:
            return False
    return True


@inlined
def _ends_on(clouds: Clouds, item: int, trail: Rows) -> bool:
    """Whether a fragment's right read agrees with the trail."""
    step = field(clouds.fragments, item, FRAGMENT.right_step)
    return _lies_on(
        clouds.paths, field(clouds.fragments, item, FRAGMENT.right_path) - step, step, trail, len(trail) - 1 - step
    )


@subroutine
def _left_start(clouds: Clouds, item: int, trail: Rows, kind: Floats, end: int) -> tuple[int, float]:
    """The likeliest place on the trail for a pair to start, and the relative density of its size over all places."""
    slot, steps = field(clouds.fragments, item, FRAGMENT.left_path), field(clouds.fragments, item, FRAGMENT.left_steps)
    edge, offset = field(clouds.paths, slot, 0), field(clouds.fragments, item, FRAGMENT.left_start)
    best, density = NOWHERE, 0.0
    for row in range(len(trail) - 2, -1, -1):
        if end - trail[row, TRAIL.start] - trail[row, TRAIL.length] > kind[KIND.high]:
            break
        size = end - trail[row, TRAIL.start] - offset
        fits = trail[row, TRAIL.edge] == edge and kind[KIND.low] <= size <= kind[KIND.high]
        if fits and _lies_on(clouds.paths, slot, steps, trail, row):
            density += math.exp(-(((size - kind[KIND.mean]) / kind[KIND.sd]) ** 2) / 2)
            if abs(size - kind[KIND.mean]) < abs(end - best - kind[KIND.mean]):
                best = end - size
    return best, density


@subroutine
def _expect(trail: Rows, kind: Floats, k: int, rate: float, low: int, width: int, bins: FloatRows) -> None:
    """How many fragments should start in each bin, and whether their left reads touch a unique edge."""
    start, length = trail[-1, TRAIL.start], int(kind[KIND.read_length])
    nearest, farthest = (
        start + k + 1 - kind[KIND.mean],
        start + trail[-1, TRAIL.length] - k - 1 + length - kind[KIND.mean],
    )
    for at in range(BINS):
        left = low + at * width
        middle, span = left + width / 2, max(0, min(width, start - left))
        beyond = 0.0 if kind[KIND.category] == SINGLE else _normal_cdf((middle - farthest) / kind[KIND.sd])
        share = _normal_cdf((middle - nearest) / kind[KIND.sd]) - beyond
        bins[HISTOGRAM.seen, at], bins[HISTOGRAM.on_unique, at] = 0, 0
        bins[HISTOGRAM.expected, at] = rate * span * share
    for row in range(len(trail) - 1):
        first, last = trail[row, TRAIL.start] - low, trail[row, TRAIL.start] + trail[row, TRAIL.length] - low
        if trail[row, TRAIL.unique]:
            for at in range(max(0, (first + k + 1 - length) // width + 1), min(BINS, (last - k - 1) // width)):
                bins[HISTOGRAM.on_unique, at] = 1
        # Pairs with both reads inside one edge are not kept.
        if trail[row, TRAIL.edge] >> 1 == trail[-1, TRAIL.edge] >> 1 and last - length >= first:
            for at in range(max(0, first // width), min(BINS, (last - length) // width + 1)):
                bins[HISTOGRAM.expected, at] = 0


@subroutine
def _worst_gap(bins: FloatRows, only_unique: int) -> float:
    """The deficit of all bins, or that of their maximal segment (Kadane's algorithm) less what chance gives."""
    worst = stretch = whole = expected = 0.0
    for at in range(BINS):
        if bins[HISTOGRAM.on_unique, at] >= only_unique:
            deficit = REQUIRED_SHARE * bins[HISTOGRAM.expected, at] - STRAY_SCORE * bins[HISTOGRAM.seen, at]
            stretch, whole = max(0.0, stretch + deficit), whole + deficit
            worst, expected = max(worst, stretch), expected + bins[HISTOGRAM.expected, at]
    return max(0.0, whole, worst - REQUIRED_SHARE * math.log(1 + expected) - 1)


@subroutine
def _size_z_score(kind: Floats, size: int, shortest: int, longest: int) -> float:
    """A size in standard deviations above the mean of the sizes that could have been seen."""
    low, high = (shortest - kind[KIND.mean]) / kind[KIND.sd], (longest - kind[KIND.mean]) / kind[KIND.sd]
    density = (math.exp(-low * low / 2) - math.exp(-high * high / 2)) / math.sqrt(2 * math.pi)
    mass = _normal_cdf(high) - _normal_cdf(low)
    return (size - kind[KIND.mean]) / kind[KIND.sd] - density / mass if mass > 0.05 else 0.0  # type: ignore[no-any-return]


@kernel
def score_step(
    clouds: Clouds, kinds: FloatRows, k: int, share: float, trail: Rows, bins: FloatRows, scores: Floats
) -> None:
    """Fill in a SCORE for the trail's last step. `share` scales what is expected of a thin edge."""
    scores[:] = 0
    last, edge, start = len(trail) - 1, trail[-1, TRAIL.edge], trail[-1, TRAIL.start]
    item, items = list_of(clouds.starts, edge)
    for number in range(len(kinds)):
        kind, pairs, z_sum = kinds[number], 0, 0.0
        low = max(trail[0, TRAIL.start], start - int(kind[KIND.mean] + 3 * kind[KIND.sd]))
        high = min(
            start, start + trail[-1, TRAIL.length] + int(kind[KIND.read_length] - kind[KIND.mean] + 3 * kind[KIND.sd])
        )
        width = max(0, high - low) // BINS + 1
        _expect(trail, kind, k, share * kind[KIND.rate], low, width, bins)
        while item < items and field(clouds.fragments, item, FRAGMENT.kind) == number:
            step, end = (
                field(clouds.fragments, item, FRAGMENT.right_step),
                start + field(clouds.fragments, item, FRAGMENT.right_end),
            )
            if _ends_on(clouds, item, trail):
                if kind[KIND.category] != SINGLE:
                    left, _ = _left_start(clouds, item, trail, kind, end)
                elif 0 < step <= last:
                    left = trail[last - step, TRAIL.start] + field(clouds.fragments, item, FRAGMENT.left_start)
                else:
                    left = NOWHERE
                if low <= left < low + BINS * width:
                    bins[HISTOGRAM.seen, (left - low) // width] += 1
                if left != NOWHERE and kind[KIND.category] != SINGLE:
                    pairs += 1
                    z_sum += _size_z_score(kind, end - left, end - start, end - trail[0, TRAIL.start])
            item += 1
        penalty = max(_worst_gap(bins, 0), _worst_gap(bins, 1))
        # All pairs of a unique edge are the walk's own, so their sizes show whether it went round a loop rightly.
        if trail[-1, TRAIL.unique] and pairs:
            penalty += max(0.0, max(0.0, abs(z_sum) - MAX_INSERT_BIAS * pairs) ** 2 / (2 * pairs) - 2)
        scores[SCORE.long_penalty if kind[KIND.category] == LONG_INSERT else SCORE.short_penalty] += penalty
        if kind[KIND.category] == LONG_INSERT:
            scores[SCORE.long_pairs] += pairs
            for at in range(BINS):
                scores[SCORE.long_expected] += bins[HISTOGRAM.expected, at]
    for row in range(len(trail)):
        scores[SCORE.visits] += trail[row, TRAIL.edge] >> 1 == edge >> 1


@kernel
def mates_penalty(clouds: Clouds, kinds: FloatRows, trail: Rows) -> float:
    """Minus the log likelihood of the left reads in the last edge's cloud, given their right reads."""
    edge, penalty = trail[-1, TRAIL.edge], 0.0
    for item in range(*list_of(clouds.starts, edge)):
        kind, density = kinds[field(clouds.fragments, item, FRAGMENT.kind)], 0.0
        if kind[KIND.category] != SINGLE and _ends_on(clouds, item, trail):
            end = trail[-1, TRAIL.start] + field(clouds.fragments, item, FRAGMENT.right_end)
            _, density = _left_start(clouds, item, trail, kind, end)
        penalty -= math.log(CHIMERA_DENSITY + density)
    return penalty
