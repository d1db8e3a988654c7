"""Reading a finished pile: the sites where reads differ, the joins that they contradict, and each sample's depths."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ooc.consensus.aligning import BASES, CHANGE_KIND, CLIP, DELETION, INSERTION, SIZE, SUBSTITUTION
from ooc.consensus.piling import EVENT, TRACK, Pile, spanning, track_at
from ooc.consensus.placing import HALO
from ooc.consensus.tables import BREAK, DEPTH_SUM, SITE
from ooc.dna.bases import LETTERS, N
from ooc.dna.packing import pack_word
from ooc.engine.jit.bits import unsigned
from ooc.engine.jit.kernels import Int32s, Ints, Rows, inlined, kernel
from ooc.engine.sort.rows import bits_of, empty_rows, make_rows, named
from ooc.engine.storage.tables import from_ragged
from ooc.thresholds import consensus

# A repeat tract is followed this far at most, which keeps it inside the halo.
_MAX_TRACT = HALO - 2 * consensus.SPANNING_BASES - consensus.MAX_INDEL


def call_sites(pile: Pile, events: Rows) -> tuple[Rows, Rows]:
    """Rows of SITE and of BREAK, from summed events that hold all those of each of their positions.

    A place at which enough reads are clipped is a site too.
    """
    sites, breaks = empty_rows(SITE, len(events)), empty_rows(BREAK, len(events))
    site_count, break_count = _call(pile, events, sites, breaks)
    return sites[:site_count], breaks[:break_count]


def site_columns(sites: Rows, ids: Ints) -> dict[str, object]:
    """The columns of SITES. An insertion has no bases in the draft, and a deletion none in the reads."""
    site = named(SITE, sites)
    kind, size = site.change >> CHANGE_KIND.shift, site.change >> SIZE.shift & SIZE.mask
    return {
        **{name: getattr(site, name).copy() for name in ("position", "reads", "draft_reads", "depth", "voters")},
        "site": ids,
        "draft": _spelt(site.draft_bases, size * (kind != INSERTION)),
        "other": _spelt(site.change & BASES.mask, size * (kind != DELETION)),
        "before": _spelt(site.before, np.ones_like(size)),
    }


def _spelt(packed: Ints, sizes: Ints) -> pa.Array:
    offsets = np.concatenate([[0], np.cumsum(sizes)])
    within = np.arange(offsets[-1]) - offsets[:-1].repeat(sizes)
    return from_ragged(LETTERS[packed.repeat(sizes) >> 2 * within & 3], offsets, pa.string())


@inlined
def _tract_end(pile: Pile, position: int, change: int) -> int:
    """Where the repeat ends in which an indel could lie anywhere. Only reads that span it all can tell its length."""
    size, at = bits_of(change, SIZE), position + pile.origin - pile.draft_origin
    deleted, length = bits_of(change, CHANGE_KIND) == DELETION, 0
    while length < _MAX_TRACT:
        if deleted:
            if pile.draft[at + length] != pile.draft[at + length + size]:
                break
        elif pile.draft[at + length] != bits_of(change, BASES) >> 2 * (length % size) & 3:
            break
        length += 1
    return position + length + size * deleted


@inlined
def _is_variant(forward: int, reverse: int, depth: int, reverse_share: float) -> bool:
    """An allele on one strand only is an error, unless few reads there lie on the other, as near a molecule's end."""
    reads, errors = forward + reverse, consensus.ERROR_RATE * depth
    missed = reads * (1 - reverse_share if reverse else reverse_share)
    one_sided = missed >= consensus.MIN_MISSED_READS and min(forward, reverse) == 0 and 3 * reads < depth
    return (
        reads >= consensus.MIN_VARIANT_READS + errors + 3 * math.sqrt(errors) - 1
        and reads >= consensus.MIN_VARIANT_READS
        and not one_sided
    )


@inlined
def _near_ends(pile: Pile, position: int, least: int) -> int:
    """The voters whose fragments end near a base, at places where at least so many do."""
    near, count = consensus.FRAGMENT_END_BASES, 0
    for track, low in ((TRACK.opened, position - near), (TRACK.closed, position - 1)):
        if least == 1:
            count += track_at(pile, track, low + near) - track_at(pile, track, low)
        for at in range(low, low + near * (least > 1)):
            ending = track_at(pile, track, at + 1) - track_at(pile, track, at)
            count += ending * (ending >= max(least, consensus.MIN_STACK_READS))
    return count


@inlined
def _discount(event: Ints, share: float) -> None:
    """Take this share of the votes from fragments' ends off both strands alike."""
    reads = event[EVENT.forward] + event[EVENT.reverse]
    left = reads - round(share * event[EVENT.at_ends])
    event[EVENT.forward] = round(event[EVENT.forward] * left / reads)
    event[EVENT.reverse] = left - event[EVENT.forward]


@kernel
def _call(pile: Pile, events: Rows, sites: Rows, breaks: Rows) -> tuple[int, int]:
    first = site_count = break_count = 0
    while first < len(events):
        position, end, substituted, gapped = events[first, EVENT.position], first, 0, 0
        voters, at_ends = track_at(pile, TRACK.voters, position), _near_ends(pile, position, 1)
        # Primers leave their bases at the same ends of many fragments, and those then count for little.
        is_stacked = (
            2 * at_ends > voters and 2 * _near_ends(pile, position, at_ends // consensus.MAX_STACKS + 2) > at_ends
        )
        kept = max(consensus.MIN_STACK_VOTES, consensus.STACK_VOTE_SHARE * (voters - at_ends))
        discount = max(0.0, 1 - kept / at_ends) if is_stacked else 0.0
        while end < len(events) and events[end, EVENT.position] == position:
            kind = bits_of(events[end, EVENT.change], CHANGE_KIND)
            if kind == SUBSTITUTION:
                _discount(events[end], discount)
            reads = events[end, EVENT.forward] + events[end, EVENT.reverse]
            substituted, gapped = (
                substituted + reads * (kind == SUBSTITUTION),
                gapped + reads * (SUBSTITUTION < kind < CLIP),
            )
            end += 1
        for event in range(first, end):
            change, forward, reverse = (
                events[event, EVENT.change],
                events[event, EVENT.forward],
                events[event, EVENT.reverse],
            )
            kind, reads = bits_of(change, CHANGE_KIND), forward + reverse
            if reads < 2:
                continue
            if kind == CLIP:
                across = spanning(pile, TRACK.reads, position, position)
                if reads >= consensus.MIN_CLIPPED_READS * (1 + across) and across <= consensus.MAX_SPANNING:
                    breaks[break_count, BREAK.position], breaks[break_count, BREAK.reads] = (
                        pile.origin + position,
                        reads,
                    )
                    breaks[break_count, BREAK.pairs] = breaks[break_count, BREAK.if_thin] = 0
                    break_count += 1
                depth = max(reads, voters)
                agreeing = depth
            elif kind == SUBSTITUTION:
                depth = max(substituted, voters - round(discount * at_ends))
                agreeing = depth - substituted
            else:
                depth = spanning(pile, TRACK.voters, position, _tract_end(pile, position, change))
                # Reads that do not span the tract cannot tell its length, as where it runs to the draft's end.
                if 2 * depth < gapped:
                    continue
                depth = max(gapped, depth)
                agreeing = depth - gapped
            reverse_share = track_at(pile, TRACK.reverse, position) / max(1, track_at(pile, TRACK.reads, position))
            if reads > agreeing or _is_variant(forward, reverse, depth, reverse_share):
                site, at = sites[site_count], position + pile.origin - pile.draft_origin
                site[SITE.position], site[SITE.change] = pile.origin + position, change
                site[SITE.draft_bases] = pack_word(pile.draft, at, bits_of(change, SIZE))
                site[SITE.reads], site[SITE.draft_reads], site[SITE.depth] = reads, agreeing, depth
                site[SITE.voters], site[SITE.before] = voters, pile.draft[at - 1]
                reach = _tract_end(pile, position, change) if SUBSTITUTION < kind < CLIP else position + 1
                site[SITE.end] = pile.origin + reach
                site_count += 1
        first = end
    return site_count, break_count


def discordant_breaks(pile: Pile) -> Rows:
    """A BREAK at both ends of each stretch that discordant pairs point at and next to no pair spans.

    Where no pair at all does, as in thin sequence, a few are enough.
    """
    tracks = pile.tracks.reshape(len(TRACK), -1)[:, HALO - 1 : -HALO]
    leading, trailing, fragments = tracks[TRACK.leading], tracks[TRACK.trailing], tracks[TRACK.fragments]
    pairs = leading + trailing
    from_both_sides = np.minimum(leading, trailing) >= consensus.MIN_DISCORDANT_PAIRS
    contradicted = from_both_sides & (fragments <= consensus.MAX_SPANNING)
    least = np.maximum(consensus.MIN_UNOPPOSED_PAIRS, tracks[TRACK.reads] // consensus.READS_PER_UNOPPOSED_PAIR)
    if (unopposed := (pairs >= least) & (fragments == 0)).any():
        contradicted |= unopposed & (_reads_across(pile) <= consensus.MAX_SPANNING) & ~_near_end(pile)
    at = np.flatnonzero(contradicted[1:] != contradicted[:-1])
    return make_rows(BREAK, position=pile.origin + HALO + at, pairs=np.maximum(pairs[at], pairs[at + 1]))


def unconfirmed_breaks(pile: Pile) -> Rows:
    """A BREAK at both ends of each stretch inside a draft that rests on a few reads of mate pairs and on nothing else.

    Such reads often run through the junction of their circle, and so join two places that lie an insert apart.
    """
    tracks = pile.tracks.reshape(len(TRACK), -1)[:, HALO - 1 : -HALO]
    doubtful = (tracks[TRACK.confirming] == 0) & (tracks[TRACK.reads] <= consensus.MAX_CHIMERIC_READS)
    at = np.flatnonzero((doubtful[1:] != doubtful[:-1]) & ~_near_end(pile)[1:])
    return make_rows(BREAK, position=pile.origin + HALO + at, reads=tracks[TRACK.reads, at])


def unspanned_breaks(pile: Pile, repeated_seeds: Ints) -> Rows:
    """A BREAK at both ends of each thin stretch near a repeated seed that neither a read nor a pair goes across.

    Thin reads of two copies of a repeat overlap as well as those of one, and no fork shows that the copy has changed.
    """
    tracks = pile.tracks.reshape(len(TRACK), -1)[:, HALO - 1 : -HALO]
    is_weak = tracks[TRACK.reads] <= consensus.MAX_THIN_READS
    if not len(repeated_seeds) or not is_weak.any():
        return empty_rows(BREAK)
    # At a draft's end, one fragment may be a chimera that nothing else could contradict.
    is_weak &= tracks[TRACK.fragments] <= _near_end(pile, consensus.REPEAT_REACH)
    is_weak &= (_reads_across(pile) <= consensus.MAX_SPANNING) & ~_near_end(pile, consensus.FRAGMENT_MARGIN)
    places = pile.origin + HALO - 1 + np.flatnonzero(is_weak)
    near = places - consensus.SEED_BASES // 2 + np.array([[-consensus.REPEAT_REACH], [consensus.REPEAT_REACH]])
    is_weak[is_weak] = np.less(*np.searchsorted(repeated_seeds, near))
    return make_rows(BREAK, position=pile.origin + HALO + np.flatnonzero(is_weak[1:] != is_weak[:-1]), if_thin=1)


def _reads_across(pile: Pile) -> Int32s:
    """As `spanning`, with FRAGMENT_MARGIN on each side, for each base of the window and the one before it."""
    tracks, margin = pile.tracks.reshape(len(TRACK), -1), consensus.FRAGMENT_MARGIN
    low, high = (tracks[:, HALO - 1 + shift : shift - HALO] for shift in (-margin, margin - 1))
    return low[TRACK.reads] - high[TRACK.read_ends] + low[TRACK.read_ends]  # type: ignore[no-any-return]


def _near_end(pile: Pile, reach: int = HALO - 2) -> NDArray[np.bool_]:
    """Whether a draft ends within reach, for each base of the window and the one before it."""
    near = pile.draft[pile.origin - pile.draft_origin :][: pile.size] == N
    for before in np.flatnonzero(near[1:] != near[:-1]).tolist():
        near[max(0, before - reach + 1) : before + reach + 1] = True
    return near[HALO - 1 : -HALO]


def depth_sums(pile: Pile, breaks: Ints, is_binned: bool) -> Iterator[Rows]:
    """Rows of DEPTH_SUM for each stretch of the window between drafts' ends and `breaks`. This clears the samples.

    If it `is_binned`, no stretch spans two bins of the line.
    """
    draft = pile.draft[pile.origin - pile.draft_origin :][: pile.size]
    unknown = np.flatnonzero(draft == N)
    bins = np.arange(-pile.origin % consensus.BIN_BASES, pile.size * is_binned, consensus.BIN_BASES)
    cuts = np.unique(np.concatenate([[HALO], unknown + 1, breaks - pile.origin, bins]))
    cuts = np.append(cuts[(cuts >= HALO) & (cuts < pile.size - HALO)], pile.size - HALO)
    # A draft too short to have both margins taken off is counted whole.
    bounds = np.concatenate([[-2 * HALO], unknown, [pile.size + 2 * HALO]])
    after = np.searchsorted(bounds, cuts[:-1])
    start, end = bounds[after - 1] + 1, bounds[after]
    margin = consensus.DEPTH_MARGIN * (end - start > 2 * consensus.DEPTH_MARGIN)
    counted = np.column_stack([start + margin, end - margin])
    aligned = np.add.reduceat(pile.tracks[: cuts[-1]], cuts[:-1], dtype=np.int64)
    samples = np.flatnonzero(pile.present)
    if len(samples):
        sums = make_rows(
            DEPTH_SUM, position=np.tile(pile.origin + cuts[:-1], len(samples)), sample=samples.repeat(len(aligned))
        )
        sums[: len(aligned), DEPTH_SUM.aligned] = aligned
        _sum_depths(pile, cuts, counted, sums)
        yield sums[sums[:, DEPTH_SUM.explained :].any(axis=1)]
    pile.present[:] = 0


@kernel
def _sum_depths(pile: Pile, cuts: Ints, counted: Rows, sums: Rows) -> None:
    """`sums` has a row for each stretch of one sample, and then of the next."""
    for first in range(0, len(sums), len(counted)):
        origin = sums[first, DEPTH_SUM.sample] * pile.size
        depths, explained, depth = pile.depths[origin:][: pile.size], pile.explained[origin:][: pile.size], 0
        for at in range(cuts[0]):
            depth += depths[at]
        for stretch in range(len(counted)):
            low, high = counted[stretch]
            bases = total = squares = 0
            for at in range(cuts[stretch], cuts[stretch + 1]):
                depth, bases = depth + depths[unsigned(at)], bases + explained[unsigned(at)]
                inside = depth * ((low <= at) & (at < high))
                total, squares = total + inside, squares + inside * inside
            row = sums[first + stretch]
            row[DEPTH_SUM.explained], row[DEPTH_SUM.depths], row[DEPTH_SUM.squares] = bases, total, squares
        depths[:] = 0
        explained[:] = 0
