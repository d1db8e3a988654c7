"""The model of depth: how likely an edge's depth is for each number of copies in its molecule.

A molecule has a *level*, which is the depth of one copy, and a *dispersion*: the variance of its k-mer counts beyond
that of chance, as a share of the level's square. It may be *diploid*, and a *relative* may run beside it. Depths are
negative binomial about their means, with heavier tails. Any edge may also belong to another molecule, at any depth.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ooc.engine.jit.kernels import Floats, Ints, Rows, inlined, kernel, subroutine
from ooc.engine.sort.rows import bit_fields, bits_of
from ooc.thresholds import copies as limits

DEPTH_UNITS, MIN_DEPTH = 64, 0.25
# A molecule is one word. Its level is a log, and so is its relative's share of that; 0 is none.
# In a diploid, VARIED is the share of the k-mers that have a second allele, rounded up. In a haploid it is 0.
LEVEL, DISPERSION, RELATIVE, VARIED = bit_fields(13, 11, 6, 5)
MOLECULE_BITS = VARIED.shift + VARIED.mask.bit_length()
_LEVEL_STEPS, _DISPERSION_STEPS, _RELATIVE_STEPS = 256, 1024, 14
# A cost is minus a log likelihood. Those of 0 to MANY copies share a word, and the last stands for that many or more.
MANY, COST_UNITS, COST_BITS = 4, 16, 12
MAX_COST = (1 << COST_BITS) - 1


class Priors(NamedTuple):
    """What the model knows before it sees the graph.

    `depth` and `dispersion` are the spectrum's. `foreign` is the chance that an edge's depth is that of another
    molecule, and `diploid_odds` are the log odds that two like sequences of like depth are haplotypes.
    """

    k: int
    read_kmers: int
    longest_tip: int
    depth: float
    dispersion: float
    foreign: float
    diploid_odds: float


def pack_molecules(level: Floats, dispersion: Floats | float, relative: Floats | float, varied: Floats | float) -> Ints:
    values = _LEVEL_STEPS * np.log(np.maximum(1, 4 * level)), _DISPERSION_STEPS * dispersion, _packed_share(relative)
    fields = zip((LEVEL, DISPERSION, RELATIVE, VARIED), (*values, np.ceil(VARIED.mask * varied)), strict=True)
    return np.asarray(sum(np.clip(np.rint(value), 0, field.mask).astype(int) << field.shift for field, value in fields))


def _packed_share(shares: Floats | float) -> Floats:
    return (RELATIVE.mask + _RELATIVE_STEPS * np.log(np.clip(shares, 1e-9, 1))).clip(0)


def with_relatives(molecules: Ints, depths: Floats) -> Ints:
    """These molecules, with a relative of this depth for each that has none. A depth of 0 is none."""
    packed = np.rint(_packed_share(depths / levels_of(molecules))).astype(int)
    return molecules | packed * (relatives_of(molecules) == 0) << RELATIVE.shift


def are_diploid(molecules: Ints) -> NDArray[np.bool_]:
    return molecules >> VARIED.shift & VARIED.mask > 0


def dispersions_of(molecules: Ints) -> Floats:
    return (molecules >> DISPERSION.shift & DISPERSION.mask) / _DISPERSION_STEPS


def long_variance(dispersions: Floats) -> Floats:
    """As `bias_variance`, for very long edges."""
    return dispersions * np.minimum(limits.MAX_LONG_SWING, (2 * dispersions) ** 2) + limits.BIAS_VARIANCE


def repeat_costs(kmers: Ints) -> Floats:
    """As `repeat_cost`, for arrays."""
    return limits.REPEAT_RARITY * np.log1p(kmers / limits.TYPICAL_REPEAT_KMERS)


def relatives_of(molecules: Ints) -> Floats:
    packed = molecules >> RELATIVE.shift & RELATIVE.mask
    return levels_of(molecules) * np.exp((packed - RELATIVE.mask) / _RELATIVE_STEPS) * (packed > 0)


def levels_of(molecules: Ints) -> Floats:
    return np.exp((molecules & LEVEL.mask) / _LEVEL_STEPS) / 4


@inlined
def level_of(molecule: int) -> float:
    return math.exp(bits_of(molecule, LEVEL) / _LEVEL_STEPS) / 4


@inlined
def dispersion_of(molecule: int) -> float:
    return bits_of(molecule, DISPERSION) / _DISPERSION_STEPS


@inlined
def is_diploid(molecule: int) -> bool:
    return bits_of(molecule, VARIED) > 0


@inlined
def relative_of(molecule: int) -> float:
    """The depth of the relative, or 0."""
    packed = bits_of(molecule, RELATIVE)
    return level_of(molecule) * math.exp((packed - RELATIVE.mask) / _RELATIVE_STEPS) * (packed > 0)


@inlined
def cost_of(costs: int, copies: int) -> int:
    return costs >> COST_BITS * copies & MAX_COST


@subroutine
def odds_at_most(costs: int, copies: int) -> float:
    """The log odds that an edge has at most so many copies. Past MANY, they are even at best."""
    within = beyond = MAX_COST
    for count in range(MANY + 1):
        within = min(within, cost_of(costs, count)) if count <= copies else within
        beyond = min(beyond, cost_of(costs, count)) if count > copies or count == MANY else beyond
    return (beyond - within) / COST_UNITS


@inlined
def log_chance(odds: float) -> float:
    """The log of the probability that has these log odds."""
    return min(odds, 0.0) - math.log1p(math.exp(-abs(odds)))


@inlined
def chance_variance(kmers: int, read_kmers: int) -> float:
    """The chance variance of a mean of so many k-mer counts, over that mean. Counts that share reads vary together."""
    spans = kmers / read_kmers
    return 1 - spans / 3 if spans < 1 else (1 - 1 / (3 * spans)) / spans


@inlined
def bias_variance(kmers: int, dispersion: float) -> float:
    """The rest of that variance, over the mean's square. Small swings average out; large ones are long."""
    long = min(limits.MAX_LONG_SWING, (2 * dispersion) ** 2)
    return dispersion * (min(1, limits.DISPERSION_BASES / kmers) + long) + limits.BIAS_VARIANCE


@subroutine
def depth_cost(depth: float, mean: float, kmers: int, read_kmers: int, dispersion: float) -> float:
    """How much less likely the depth of so many k-mers is about this mean than about itself: half its deviance."""
    chance, depth = chance_variance(kmers, read_kmers), max(depth, 1e-3)
    size = chance / bias_variance(kmers, dispersion)
    cost = (depth * math.log(depth / mean) - (depth + size) * math.log((depth + size) / (mean + size))) / chance
    return limits.TAIL_FREEDOM * math.log1p(max(0.0, cost) / limits.TAIL_FREEDOM)


@inlined
def _density(depth: float, mean: float, kmers: int, molecule: int, priors: Priors) -> float:
    """Of the depth's log."""
    dispersion = dispersion_of(molecule)
    variance = chance_variance(kmers, priors.read_kmers) / depth + bias_variance(kmers, dispersion)
    cost = depth_cost(depth, mean, kmers, priors.read_kmers, dispersion)
    return math.exp(-cost) / math.sqrt(2 * math.pi * variance)


@inlined
def _absent_density(depth: float, rival: float, kmers: int, molecule: int, priors: Priors) -> float:
    """Of an edge with no copy: a few reads' error, one that recurs in its rival's many reads, or a rare variant."""
    level = level_of(molecule)
    errors = 1 / (1 + (depth / min(limits.ERROR_DEPTH, limits.MAX_ERROR_COPIES * level)) ** 4)
    recurring = limits.RECURRING_DENSITY / (1 + (depth / (limits.RECURRING_SHARE * max(rival, level))) ** 2)
    variants = limits.VARIANT_DENSITY / (1 + (depth / (limits.MAX_VARIANT_COPIES * level)) ** 6)
    return (errors + recurring + variants) * math.exp(-min(50.0, max(0, kmers / priors.longest_tip - 1)))


@subroutine
def _present_density(depth: float, copies: int, kmers: int, molecule: int, priors: Priors) -> float:
    """Of an edge with so many copies, of which one or all may be the relative's."""
    level, relative = level_of(molecule), relative_of(molecule)
    density = priors.foreign * limits.FLAT_DENSITY + _density(depth, copies * level, kmers, molecule, priors)
    density += limits.FLAT_DENSITY * (copies == MANY and depth > MANY * level)
    if relative:
        density += _density(depth, (copies - 1) * level + relative, kmers, molecule, priors)
    if copies > 1 and 0 < relative * limits.MAX_RELATIVE_SPREAD < level:
        density += _density(depth, copies * relative, kmers, molecule, priors)
    return density


@subroutine
def _haplotype_density(depth: float, copies: int, kmers: int, molecule: int, priors: Priors) -> float:
    """Of a diploid's edge that not both haplotypes of each copy hold.

    One haplotype's sequence is either the contig's allele or the other, so it has one copy or none. And where alleles
    are dense, a short edge with the depth of one copy may hold one haplotype each of two.
    """
    if not is_diploid(molecule):
        return 0.0
    level, share = level_of(molecule), limits.HAPLOTYPE_SHARE * math.exp(-kmers / limits.HAPLOTYPE_KMERS)
    density = share * _density(depth, (max(1, copies) - 0.5) * level, kmers, molecule, priors)
    if copies == 2:
        crossed = ((bits_of(molecule, VARIED) - 1) / VARIED.mask) ** 2 * math.exp(-kmers / priors.longest_tip)
        density += crossed * _density(depth, level, kmers, molecule, priors)
    return density


@subroutine
def depth_costs(depth: float, rival: float, kmers: int, molecule: int, priors: Priors, costs: Ints) -> None:
    """The cost of each number of copies, by the edge's own depth and length alone."""
    depth, least = max(depth, MIN_DEPTH), MAX_COST
    for copies in range(MANY + 1):
        density = _haplotype_density(depth, copies, kmers, molecule, priors)
        if copies:
            density += _present_density(depth, copies, kmers, molecule, priors)
        else:
            density += _absent_density(depth, rival, kmers, molecule, priors)
        prior = (copies > 1) * (1 + limits.FURTHER_COPY_SHARE * (copies - 2)) * repeat_cost(kmers)
        costs[copies] = int(COST_UNITS * (prior - math.log(density + 1e-30)))
        least = min(least, costs[copies])
    for copies in range(MANY + 1):
        costs[copies] = min(MAX_COST, costs[copies] - least)


@inlined
def repeat_cost(kmers: int) -> float:
    """The prior cost of a second copy. Long exact repeats are rarer than short ones."""
    return limits.REPEAT_RARITY * math.log1p(kmers / limits.TYPICAL_REPEAT_KMERS)


@kernel
def fill_depth_costs(depths: Floats, rivals: Floats, kmers: Ints, molecules: Ints, priors: Priors, costs: Rows) -> None:
    for edge in range(len(costs)):
        depth_costs(depths[edge], rivals[edge], kmers[edge], molecules[edge], priors, costs[edge])


@kernel
def fill_error_odds(depths: Floats, rivals: Floats, kmers: Ints, molecules: Ints, priors: Priors, odds: Floats) -> None:
    """The log odds that each edge is an error, by its depth alone. A second allele has no copy, but is no error."""
    for at in range(len(odds)):
        depth, molecule = max(depths[at], MIN_DEPTH), molecules[at]
        true = _present_density(depth, 1, kmers[at], molecule, priors) + _haplotype_density(
            depth, 1, kmers[at], molecule, priors
        )
        true += _present_density(depth, 2, kmers[at], molecule, priors)
        odds[at] = math.log(_absent_density(depth, rivals[at], kmers[at], molecule, priors) + 1e-30) - math.log(true)


@kernel
def fill_single_odds(depths: Floats, kmers: Ints, molecules: Ints, priors: Priors, odds: Floats) -> None:
    """The log odds that each depth is that of at most one copy, and not of two or more."""
    for at in range(len(odds)):
        level, dispersion = level_of(molecules[at]), dispersion_of(molecules[at])
        one = depth_cost(max(depths[at], level), level, kmers[at], priors.read_kmers, dispersion)
        odds[at] = depth_cost(min(depths[at], 2 * level), 2 * level, kmers[at], priors.read_kmers, dispersion) - one
        odds[at] += limits.UNEVEN_SINGLE_ODDS * min(1.0, dispersion) ** 2
