"""Each edge's molecule: the depth of one copy at its place, how uneven that is, and whether it has two haplotypes.

A block of a backbone is judged by its own edges with the arms beside them, helped by all blocks of like depth. One that
is short, or is a repeat or a haplotype of a far weightier neighbour, then takes that neighbour's molecule.
"""

from typing import Any

import numpy as np

from ooc.engine.execute.steps import Steps, exchange
from ooc.engine.execute.tasks import Task
from ooc.engine.jit.kernels import Floats, Ints, Rows
from ooc.engine.sort.rows import empty_rows, make_rows, named, row_layout
from ooc.engine.sort.sorting import Sorted, in_order, sort
from ooc.engine.sort.streams import group_starts
from ooc.graph.arms import ARM, send_beside, sum_beside, with_arms
from ooc.graph.backbones import BLOCK_BITS, NEIGHBOUR, Backbones, block_of, each_edge_once, whole_blocks
from ooc.graph.depth import (
    DEPTH_UNITS,
    MOLECULE_BITS,
    Priors,
    are_diploid,
    dispersions_of,
    levels_of,
    long_variance,
    pack_molecules,
    repeat_costs,
    with_relatives,
)
from ooc.graph.partitions import Graph, Ids
from ooc.graph.tables import LOG_UNITS
from ooc.thresholds import copies as limits

MOLECULE = row_layout("id", "molecule")
# What a block shows, as sums that blocks of like depth can pool. All but the last two count k-mers:
#   scatter    each times the variance of the logs of the counts, in LOG_UNITS
#   varied     beside which runs an arm that is too deep for an error, or ran one
#   crowded    beside which run several arms that more than a few reads have
#   even       of those, where the two were about equally deep and together no deeper than the block
#   single     in long edges that have no arm, and are clearly thinner than the block
#   arms       the number of those arms, and their `imbalance`: the sum of their chi-squares, in LOG_UNITS
_SUMS = ("kmers", "scatter", "varied", "crowded", "even", "single", "arms", "imbalance")
# `depth` is the median with the arms. The others are the means over the `single` and the `varied` k-mers.
# `edge_kmers` is the mean length of a k-mer's edge.
_BLOCK = row_layout("block", "depth", "single_depth", "major_depth", "minor_depth", "edge_kmers", *_SUMS)
_CLASS = row_layout("number", *_SUMS)
_CLASSES, _CLASSES_PER_LOG = 96, 4
# A block's own molecule or a neighbour's, after its weight: the log of what it rests on, in 1 / _WEIGHT_UNITS.
_OFFER = row_layout("block", "molecule", "entry_depth")
_OWN = row_layout("block", "molecule", "kmers", "edge_kmers")
_WEIGHT_UNITS = 16
_MOLECULE_MASK = (1 << MOLECULE_BITS) - 1


def find_molecules(steps: Steps, name: str, graph: Graph, backbones: Backbones, arms: Sorted, priors: Priors) -> Sorted:
    """Rows of MOLECULE."""
    beside = exchange(steps, f"{name}-beside", _list_variants, graph, arms, priors)
    blocks, classes = exchange(steps, f"{name}-blocks", _measure_blocks, graph, backbones.on_blocks, beside, priors)
    own, offers = exchange(steps, f"{name}-levels", _judge_blocks, graph, blocks, classes, backbones.neighbours, priors)
    steps.drop(beside, blocks, classes)
    for number in range(1, limits.HOSTING_ROUNDS):
        if not offers.total_rows:
            break
        offers, last = exchange(steps, f"{name}-hosts-{number}", _pass_on, graph, own, offers, backbones), offers
        steps.drop(last)
    molecules: Sorted = exchange(steps, f"{name}-molecules", _assign, graph, own, offers, backbones.on_blocks)
    steps.drop(own, offers)
    return molecules


def _list_variants(task: Task, part: Ids, arms: Sorted, priors: Priors) -> Sorted:
    """The arms that stand for the stretch beside them: those of about its length, and the junctions of deletions."""
    arm = named(ARM, rows := part.own(arms, 0).whole())
    is_alike = np.abs(arm.extra) <= limits.MAX_ALLELE_INDEL + limits.MAX_INDEL_SHARE * arm.kmers
    is_deletion = (arm.landings == 0) & (arm.kmers <= priors.k) & (-arm.extra <= limits.HAPLOTYPE_KMERS)
    return send_beside(task, rows[(arm.ends == 2) & (is_alike | is_deletion)])


def _class_of(depths: Ints) -> Ints:
    return np.minimum(_CLASSES - 1, (_CLASSES_PER_LOG * np.log(np.maximum(1, depths / DEPTH_UNITS))).astype(int))


def _measure_blocks(task: Task, part: Ids, on_blocks: Sorted, beside: Sorted, priors: Priors) -> tuple[Sorted, Sorted]:
    """Rows of _BLOCK, and of _CLASS for the long ones."""
    classes = make_rows(_CLASS, number=np.arange(_CLASSES))

    def measured(on: Any, arms: Any) -> Rows:
        rows = _measured(on, arms, priors)
        long = rows[rows[:, _BLOCK.kmers] >= limits.MIN_BACKBONE_KMERS]
        np.add.at(classes[:, _CLASS.kmers :], _class_of(long[:, _BLOCK.depth]), long[:, _BLOCK.kmers :])
        return rows

    batches = with_arms(task, part, whole_blocks(task, part, on_blocks), beside)
    blocks = in_order(task, (measured(on, arms) for on, arms in batches), _BLOCK, keys=1)
    return blocks, in_order(task, [classes[classes[:, _CLASS.kmers] > 0]], _CLASS, keys=1)


def _quartiles(group: Ints, firsts: Ints, values: Ints, weights: Ints) -> list[Ints]:
    """Of each group's weighted values."""
    order = np.argsort(group << 40 | values)
    below, totals = np.cumsum(weights[order]), np.add.reduceat(weights, firsts)
    before = np.cumsum(totals) - totals
    return [values[order[np.searchsorted(below, before + -(-totals * quarter // 4))]] for quarter in (1, 2, 3)]


def _measured(on: Any, arms: Any, priors: Priors) -> Rows:
    firsts = group_starts(on.block)
    group, of_arm = np.cumsum(np.diff(on.block, prepend=on.block[0]) > 0), np.searchsorted(on.block[firsts], arms.block)
    start, is_last = on.block % (1 << BLOCK_BITS) * limits.BLOCK_BASES, _is_last(on)
    end = on.start + on.kmers
    inside = np.maximum(1, np.where(is_last, end, np.minimum(end, start + limits.BLOCK_BASES)) - on.start.clip(start))
    own = DEPTH_UNITS * on.kmer_count // on.kmers
    total = own + sum_beside(on, arms, arms.depth)
    low, depth, high = (np.maximum(1, each) for each in _quartiles(group, firsts, total, inside))

    def summed(values: Any) -> Ints:
        return np.add.reduceat(inside * values, firsts)

    def mean(values: Ints, chosen: Any) -> Ints:
        return summed(values * chosen) // np.maximum(1, summed(chosen))

    # The lesser side of the median shows how uneven the block is, for the other may be a repeat.
    between = (np.log(np.minimum(depth / low, high / depth)) / 0.674) ** 2
    within = np.rint(2 * (LOG_UNITS * np.log(on.kmer_count / on.kmers) - on.log_count / on.kmers)).astype(int)
    both = arms.depth + arms.rival_depth
    is_solid = (arms.depth * limits.MAX_RELATIVE_RATIO > arms.rival_depth) & (arms.depth > 2 * DEPTH_UNITS)
    is_solid &= both <= limits.MAX_RELATED_COPIES * depth[of_arm]
    minor = sum_beside(on, arms, arms.depth * is_solid)
    is_even = (minor * limits.MAX_ALLELE_RATIO > own) & (total <= limits.MAX_SINGLE_COPIES * depth[group])
    is_single = (on.kmers >= limits.MIN_BACKBONE_KMERS) & (total == own) & (on.alleles == 0)
    is_single &= (own * limits.MAX_SINGLE_COPIES < depth[group]) & (own * limits.MAX_PARALOG_COPIES > depth[group])
    spans = np.maximum(1, (arms.high - arms.low) / priors.read_kmers)
    chi_square = np.minimum(limits.MAX_CHI_SQUARE, (arms.depth - arms.rival_depth) ** 2 * spans / both / DEPTH_UNITS)
    # Arms that are too deep for the two alleles of one copy may be those of a repeat, and say little.
    chi_square[both > limits.MAX_SINGLE_COPIES * depth[of_arm]] = limits.MAX_EVEN_CHI_SQUARE + 1
    merged = np.add.reduceat(on.alleles * inside // on.kmers, firsts)
    # Alleles that were merged count as even arms, for those that stayed are the uneven ones.
    merged_arms = merged // (priors.k + 1)
    return make_rows(
        _BLOCK,
        block=on.block[firsts],
        depth=depth,
        single_depth=mean(own, is_single),
        major_depth=mean(own, minor > 0),
        minor_depth=mean(minor, minor > 0),
        edge_kmers=mean(on.kmers, 1),
        kmers=summed(np.ones_like(own)),
        scatter=summed(within + np.rint(LOG_UNITS * between).astype(int)[group]),
        varied=summed(minor > 0),
        crowded=summed(sum_beside(on, arms, arms.depth > limits.ERROR_DEPTH * DEPTH_UNITS) > 1),
        even=summed(is_even) + merged,
        single=summed(is_single),
        arms=np.bincount(of_arm, is_solid, len(firsts)) + merged_arms,
        imbalance=np.bincount(of_arm, np.rint(LOG_UNITS * chi_square) * is_solid, len(firsts))
        + LOG_UNITS * merged_arms,
    )


def _is_last(on: Any) -> Any:
    return on.block == block_of(on.block >> BLOCK_BITS, on.span, on.span)


def _pooled_classes(task: Task, classes: Sorted) -> Rows:
    """Each class of depth with half of each neighbour, so that no border parts a molecule."""
    sums = np.zeros((_CLASSES + 2, len(_SUMS)), np.int64)
    for rows in classes.batches(task, 12):
        np.add.at(sums, rows[:, _CLASS.number] + 1, rows[:, _CLASS.kmers :])
    return sums[1:-1] + (sums[:-2] + sums[2:]) // 2


def _judge_blocks(
    task: Task, part: Ids, blocks: Sorted, classes: Sorted, neighbours: Sorted, priors: Priors
) -> tuple[Sorted, Sorted]:
    """Rows of _OWN, and the first of _OFFER."""
    pooled = _pooled_classes(task, classes)
    judged = (_judged(rows, pooled, priors) for rows in part.own(blocks, BLOCK_BITS).batches(task, 12))
    own = np.concatenate([empty_rows(_OWN), *judged])
    offers = _offers(task, part, own[:, _OWN.block].copy(), own[:, _OWN.molecule], neighbours)
    return in_order(task, [own], _OWN, keys=1), offers


def _is_heterozygous(even: Floats, kmers: Floats, k: int) -> Any:
    return even >= k * (limits.MIN_HETEROZYGOSITY * kmers + limits.CHANCE_ALLELES)


def _judged(rows: Rows, classes: Rows, priors: Priors) -> Rows:
    """Two like sequences are paralogs if single copies as deep as one of them lie along the same backbone.

    Else they are haplotypes if they are equally deep, and relatives if they are not and reads can follow each.
    """
    block = named(_BLOCK, rows)
    like = classes[_class_of(block.depth)]
    pooled = named(row_layout(*_SUMS), like)
    lent = np.minimum(1, limits.POOLED_KMERS / np.maximum(1, pooled.kmers))
    kmers, scatter, varied, crowded, even, single, arms, imbalance = (rows[:, _BLOCK.kmers :] + like * lent[:, None]).T
    divergence = 1 - (1 - np.minimum(np.maximum(varied, even) / kmers, 0.999)) ** (1 / (priors.k + 1))
    balance = limits.MAX_EVEN_CHI_SQUARE - imbalance / LOG_UNITS / np.maximum(1, arms)
    odds = priors.diploid_odds + np.clip(balance * np.sqrt(arms), -limits.MAX_BALANCE_ODDS, limits.MAX_BALANCE_ODDS)
    odds -= divergence / limits.TYPICAL_HETEROZYGOSITY
    has_paralogs = (single >= limits.MIN_SINGLE_SHARE * kmers) & (block.single > 0)
    is_related = (odds < 0) & (divergence >= limits.MIN_RELATIVE_DIVERGENCE) & (block.varied > 0)
    is_related &= crowded <= limits.MAX_CROWDED_SHARE * varied
    level = np.select([is_related, has_paralogs], [block.major_depth, block.single_depth], block.depth) / DEPTH_UNITS
    relative = is_related * block.minor_depth / np.maximum(1, block.major_depth)
    # A few paralogs in a dip of depth look like alleles, so the sequence of like depth must have some as a whole.
    is_varied = _is_heterozygous(even, kmers, priors.k) & _is_heterozygous(pooled.even, pooled.kmers, priors.k)
    is_diploid = ~is_related & ~has_paralogs & (odds > limits.MIN_DIPLOID_ODDS) & is_varied
    dispersion: Floats = scatter / kmers / LOG_UNITS - 1 / np.maximum(1, level)
    molecules = pack_molecules(level, dispersion, relative, is_diploid * np.minimum(1, even / kmers))
    # A long backbone rests on all the sequence of like depth too.
    support = np.where(block.kmers >= limits.MIN_BACKBONE_KMERS, pooled.kmers / limits.MIN_BACKBONE_KMERS, 1)
    weight = np.rint(_WEIGHT_UNITS * np.log(block.kmers * support)).astype(int)
    return make_rows(
        _OWN,
        block=block.block,
        molecule=weight << MOLECULE_BITS | molecules,
        kmers=block.kmers,
        edge_kmers=block.edge_kmers,
    )


def _offers(task: Task, part: Ids, blocks: Ints, molecules: Ints, neighbours: Sorted) -> Sorted:
    batches = (named(NEIGHBOUR, rows) for rows in part.own(neighbours, BLOCK_BITS).batches(task, 12))
    offers = (
        make_rows(
            _OFFER,
            block=near.other,
            molecule=molecules[np.searchsorted(blocks, near.block)],
            entry_depth=near.entry_depth,
        )
        for near in batches
    )
    return sort(task, offers, _OFFER, keys=1)


def _hosted(task: Task, part: Ids, all_own: Sorted, offers: Sorted) -> tuple[Ints, Ints]:
    """The blocks, and for each the best molecule that it is offered and may take, or else its own.

    A far thinner molecule that leads into a block may run along it, as a mitochondrion does that holds stretches of a
    plastid. It is the block's relative.
    """
    blocks, own, kmers, edge_kmers = part.own(all_own, BLOCK_BITS).whole().T.copy()
    best, thinner = np.zeros_like(own), np.zeros_like(own)
    for rows in part.own(offers, BLOCK_BITS).batches(task, 12):
        at, offered = np.searchsorted(blocks, rows[:, _OFFER.block]), rows[:, _OFFER.molecule]
        weight, level = (offered >> MOLECULE_BITS) / _WEIGHT_UNITS, levels_of(offered)
        lead, copies = weight - (own[at] >> MOLECULE_BITS) / _WEIGHT_UNITS, levels_of(own[at]) / level
        is_haplotype = are_diploid(offered) & (kmers[at] <= limits.HAPLOTYPE_KMERS)
        swing = limits.MAX_SINGLE_DEVIATIONS * np.sqrt(long_variance(dispersions_of(offered)))
        is_part = (np.log(copies) > np.maximum(np.log(limits.MAX_SINGLE_COPIES), swing)) | is_haplotype & (
            copies * limits.MAX_ALLELE_RATIO > 1
        )
        is_long = kmers[at] >= limits.MIN_BACKBONE_KMERS
        # A host flows into its repeats. Long edges that it only meets at a deeper repeat are likelier a plasmid's.
        entry = rows[:, _OFFER.entry_depth] / DEPTH_UNITS / levels_of(own[at])
        is_met = (copies > 1) & ((entry == 0) | (entry > limits.MAX_SINGLE_COPIES))
        is_doubtful = is_met | (copies < 1) | (copies > limits.MAX_PARALOG_COPIES)
        least = is_doubtful * np.log(limits.MIN_HOST_RATIO) + is_met * repeat_costs(edge_kmers[at])
        may_take = np.where(is_long, is_part & (lead >= least), lead > 0)
        # A host that is far deeper is the last resort. The offer's weight falls with each step from its source.
        handicap = _WEIGHT_UNITS * limits.DEEP_HOST_HANDICAP * (copies * limits.MAX_ALLELE_RATIO < 1) + 1
        lessened = np.maximum(offered - (handicap << MOLECULE_BITS), offered & _MOLECULE_MASK)
        np.maximum.at(best, at[may_take], lessened[may_take])
        is_relative = (copies > limits.MAX_RELATIVE_SPREAD) & (level >= limits.MIN_LINKED_RELATIVE_DEPTH)
        is_relative &= is_long & (weight >= np.log(limits.POOLED_KMERS))
        np.maximum.at(thinner, at[is_relative], offered[is_relative])
    return blocks, np.where(best, best, with_relatives(own, levels_of(thinner) * (thinner > 0)))


def _pass_on(task: Task, part: Ids, own: Sorted, offers: Sorted, backbones: Backbones) -> Sorted:
    return _offers(task, part, *_hosted(task, part, own, offers), backbones.neighbours)


def _assign(task: Task, part: Ids, own: Sorted, offers: Sorted, on_blocks: Sorted) -> Sorted:
    blocks, molecules = _hosted(task, part, own, offers)
    assigned = (
        make_rows(MOLECULE, id=on.id, molecule=molecules[np.searchsorted(blocks, on.block)] & _MOLECULE_MASK)
        for on in each_edge_once(task, part, on_blocks)
    )
    return sort(task, assigned, MOLECULE, keys=1)
