"""Judging the last step of a walk by its read cloud.

If the walk is true, the left reads of the fragments that end on its last edge lie all along it, at a
density that the insert size fixes. Other copies of a repeat can only add to them. So what speaks against
a walk is a gap: a stretch where left reads are expected and missing.

    left reads   -- --- -- ---            -- ---  --          the gap lies over a base that
    the walk     ===================x====================[ ]  this copy does not share with the step
"""

import math

from ooc.beam.clouds import (
    CLASS,
    FRAGMENT_WORDS,
    HIGH,
    KIND,
    LEFT_PATH,
    LEFT_START,
    LEFT_STEPS,
    LONG_INSERT,
    LOW,
    MEAN,
    RATE,
    READ_LENGTH,
    RIGHT_END,
    RIGHT_PATH,
    RIGHT_STEP,
    SD,
    SINGLE,
    Clouds,
)
from ooc.engine.jit.kernels import FloatRows, Floats, Rows, inlined, kernel, subroutine
from ooc.engine.storage.paged import Paged, word

# A row of the trail. UNIQUE is 1 if the edge has the depth of one copy.
START, EDGE, SIZE, UNIQUE = range(4)
# The scores. Penalties are log likelihood ratios.
SHORT_PENALTY, LONG_PENALTY, LONG_PAIRS, LONG_EXPECTED, VISITS = range(5)
# Rows of the bins of left starts.
SEEN, EXPECTED, ON_UNIQUE = range(3)
BINS = 192
# Only this share of the expected fragments is insisted on, for depth varies along a genome.
CAUTION = 0.75
# What a fragment inside a gap takes off its penalty: minus the log of the share that stray there by errors.
STRAY = 3.0
# Inserts may be off by this many standard deviations on average, since their distribution is not quite normal.
INSERT_BIAS = 0.15
# The relative density of a pair that fits nowhere, as a chimera does.
ASTRAY_DENSITY = 0.02
NOWHERE = -(1 << 60)


@inlined
def _below(z: float) -> float:
    return 0.5 * math.erfc(-z / math.sqrt(2))


@subroutine
def _lies_on(paths: Paged, slot: int, steps: int, trail: Rows, row: int) -> bool:
    """Whether a path that starts at this row agrees with the trail wherever the two overlap."""
    for step in range(max(0, -row), min(steps, len(trail) - row)):
        if word(paths, slot + step) != trail[row + step, EDGE]:
            return False
    return True


@inlined
def _ends_on(clouds: Clouds, item: int, trail: Rows) -> bool:
    """Whether a fragment's right read agrees with the trail."""
    step = word(clouds.fragments, item + RIGHT_STEP)
    return _lies_on(clouds.paths, word(clouds.fragments, item + RIGHT_PATH) - step, step, trail, len(trail) - 1 - step)


@subroutine
def _left_start(clouds: Clouds, item: int, trail: Rows, kind: Floats, end: int) -> tuple[int, float]:
    """The likeliest place on the trail for a pair to start, and the relative density of its size over all places."""
    slot, steps = word(clouds.fragments, item + LEFT_PATH), word(clouds.fragments, item + LEFT_STEPS)
    edge, offset = word(clouds.paths, slot), word(clouds.fragments, item + LEFT_START)
    best, density = NOWHERE, 0.0
    for row in range(len(trail) - 2, -1, -1):
        if end - trail[row, START] - trail[row, SIZE] > kind[HIGH]:
            break
        size = end - trail[row, START] - offset
        fits = trail[row, EDGE] == edge and kind[LOW] <= size <= kind[HIGH]
        if fits and _lies_on(clouds.paths, slot, steps, trail, row):
            density += math.exp(-(((size - kind[MEAN]) / kind[SD]) ** 2) / 2)
            if abs(size - kind[MEAN]) < abs(end - best - kind[MEAN]):
                best = end - size
    return best, density


@subroutine
def _expect(trail: Rows, kind: Floats, k: int, rate: float, low: int, width: int, bins: FloatRows) -> None:
    """How many fragments should start in each bin, and whether their left reads touch a unique edge."""
    start, length = trail[-1, START], int(kind[READ_LENGTH])
    nearest, farthest = start + k + 1 - kind[MEAN], start + trail[-1, SIZE] - k - 1 + length - kind[MEAN]
    for at in range(BINS):
        left = low + at * width
        middle, span = left + width / 2, max(0, min(width, start - left))
        beyond = 0.0 if kind[CLASS] == SINGLE else _below((middle - farthest) / kind[SD])
        share = _below((middle - nearest) / kind[SD]) - beyond
        bins[SEEN, at], bins[ON_UNIQUE, at] = 0, 0
        bins[EXPECTED, at] = rate * span * share
    for row in range(len(trail) - 1):
        first, last = trail[row, START] - low, trail[row, START] + trail[row, SIZE] - low
        if trail[row, UNIQUE]:
            for at in range(max(0, (first + k + 1 - length) // width + 1), min(BINS, (last - k - 1) // width)):
                bins[ON_UNIQUE, at] = 1
        # Pairs with both reads inside one edge are not kept.
        if trail[row, EDGE] >> 1 == trail[-1, EDGE] >> 1 and last - length >= first:
            for at in range(max(0, first // width), min(BINS, (last - length) // width + 1)):
                bins[EXPECTED, at] = 0


@subroutine
def _worst_gap(bins: FloatRows, only_unique: int) -> float:
    """What all bins lack, or what the worst stretch of them lacks beyond that of a true walk by chance."""
    worst = run = whole = expected = 0.0
    for at in range(BINS):
        if bins[ON_UNIQUE, at] >= only_unique:
            lack = CAUTION * bins[EXPECTED, at] - STRAY * bins[SEEN, at]
            run, whole = max(0.0, run + lack), whole + lack
            worst, expected = max(worst, run), expected + bins[EXPECTED, at]
    return max(0.0, whole, worst - CAUTION * math.log(1 + expected) - 1)


@subroutine
def _stretch(kind: Floats, size: int, least: int, most: int) -> float:
    """A size in standard deviations above the mean of the sizes that could have been seen."""
    low, high = (least - kind[MEAN]) / kind[SD], (most - kind[MEAN]) / kind[SD]
    density = (math.exp(-low * low / 2) - math.exp(-high * high / 2)) / math.sqrt(2 * math.pi)
    mass = _below(high) - _below(low)
    return (size - kind[MEAN]) / kind[SD] - density / mass if mass > 0.05 else 0.0  # type: ignore[no-any-return]


@kernel
def score_step(
    clouds: Clouds, kinds: FloatRows, k: int, share: float, trail: Rows, bins: FloatRows, scores: Floats
) -> None:
    """`share` scales what is expected, for an edge that is thinner than one copy."""
    scores[:] = 0
    last, edge, start = len(trail) - 1, trail[-1, EDGE], trail[-1, START]
    item, items = word(clouds.starts, edge), word(clouds.starts, edge + 1)
    for number in range(len(kinds)):
        kind, pairs, stretched = kinds[number], 0, 0.0
        low = max(trail[0, START], start - int(kind[MEAN] + 3 * kind[SD]))
        high = min(start, start + trail[-1, SIZE] + int(kind[READ_LENGTH] - kind[MEAN] + 3 * kind[SD]))
        width = max(0, high - low) // BINS + 1
        _expect(trail, kind, k, share * kind[RATE], low, width, bins)
        while item < items and word(clouds.fragments, item + KIND) == number:
            step, end = word(clouds.fragments, item + RIGHT_STEP), start + word(clouds.fragments, item + RIGHT_END)
            if _ends_on(clouds, item, trail):
                if kind[CLASS] != SINGLE:
                    left, _ = _left_start(clouds, item, trail, kind, end)
                elif 0 < step <= last:
                    left = trail[last - step, START] + word(clouds.fragments, item + LEFT_START)
                else:
                    left = NOWHERE
                if low <= left < low + BINS * width:
                    bins[SEEN, (left - low) // width] += 1
                if left != NOWHERE and kind[CLASS] != SINGLE:
                    pairs += 1
                    stretched += _stretch(kind, end - left, end - start, end - trail[0, START])
            item += FRAGMENT_WORDS
        penalty = max(_worst_gap(bins, 0), _worst_gap(bins, 1))
        # All pairs of a unique edge are the walk's own, so their sizes show whether it went round a loop rightly.
        if trail[-1, UNIQUE] and pairs:
            penalty += max(0.0, max(0.0, abs(stretched) - INSERT_BIAS * pairs) ** 2 / (2 * pairs) - 2)
        scores[LONG_PENALTY if kind[CLASS] == LONG_INSERT else SHORT_PENALTY] += penalty
        if kind[CLASS] == LONG_INSERT:
            scores[LONG_PAIRS] += pairs
            for at in range(BINS):
                scores[LONG_EXPECTED] += bins[EXPECTED, at]
    for row in range(len(trail)):
        scores[VISITS] += trail[row, EDGE] >> 1 == edge >> 1


@kernel
def mates_misfit(clouds: Clouds, kinds: FloatRows, trail: Rows) -> float:
    """Minus the log likelihood of the left reads in the last edge's cloud, given their right reads."""
    edge, misfit = trail[-1, EDGE], 0.0
    for item in range(word(clouds.starts, edge), word(clouds.starts, edge + 1), FRAGMENT_WORDS):
        kind, density = kinds[word(clouds.fragments, item + KIND)], 0.0
        if kind[CLASS] != SINGLE and _ends_on(clouds, item, trail):
            end = trail[-1, START] + word(clouds.fragments, item + RIGHT_END)
            _, density = _left_start(clouds, item, trail, kind, end)
        misfit -= math.log(ASTRAY_DENSITY + density)
    return misfit
