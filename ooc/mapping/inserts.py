"""Each library's orientation and insert size, from the pairs that lie inside one edge."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ooc.engine.jit.kernels import Ints, Rows
from ooc.engine.sort.rows import make_rows, row_layout
from ooc.mapping.tables import PLACE

ORIENTATIONS = ("fr", "rf", "ff")
FR, RF, FF = range(3)
MAX_INSERT = 1 << 17
SIZE_COUNT = row_layout("library", "orientation", "size", "pairs")
# Larger sizes are rounded to this many bits, which bounds the histogram.
SIZE_BITS = 10
MIN_PAIRS, MIN_SHARE = 10, 0.15
# Mate pairs fit into few edges of a broken graph, so a smaller share counts if they are this long. Chimeras face the
# same way as often as outward, so there must be so many outward pairs for each of those.
MIN_MATE_PAIR_INSERT, MIN_MATE_PAIR_SHARE, MATE_PAIRS_PER_CHIMERA = 1000, 0.02, 5


def measure_inserts(first: Rows, second: Rows, sizes: Ints) -> tuple[Ints, Ints]:
    """The orientation and insert size of pairs on one edge. `sizes` are the first mates' lengths."""
    opposed = first[:, PLACE.edge] != second[:, PLACE.edge]
    length = first[:, PLACE.before] + sizes + first[:, PLACE.after]
    inward = length - first[:, PLACE.before] - second[:, PLACE.before]
    outward = length - first[:, PLACE.after] - second[:, PLACE.after]
    along = (
        length
        - np.minimum(first[:, PLACE.before], second[:, PLACE.before])
        - np.minimum(first[:, PLACE.after], second[:, PLACE.after])
    )
    orientation = np.where(opposed, np.where(inward > 0, FR, RF), FF)
    return orientation, np.choose(orientation, [inward, outward, along])


def histogram(library: Ints | int, orientation: Ints, size: Ints) -> Rows:
    """Count the pairs of each orientation and size, as rows of SIZE_COUNT."""
    dropped = np.maximum(0, np.frexp(size)[1] - SIZE_BITS)
    keys = (library * 3 + orientation) * MAX_INSERT + (size >> dropped << dropped)
    keys, pairs = np.unique(keys[(size >= 0) & (size < MAX_INSERT)], return_counts=True)
    kinds, sizes = np.divmod(keys, MAX_INSERT)
    return make_rows(SIZE_COUNT, library=kinds // 3, orientation=kinds % 3, size=sizes, pairs=pairs)


def modes_of(rows: Rows, given: str | None) -> list[dict[str, Any]]:
    """One library's modes from its histogram. Mate pairs are often part inward, so the longest comes first."""
    modes = []
    not_by_chance = MATE_PAIRS_PER_CHIMERA * rows[rows[:, SIZE_COUNT.orientation] == FF, SIZE_COUNT.pairs].sum()
    for orientation, name in enumerate(ORIENTATIONS):
        _, _, sizes, pairs = rows[rows[:, SIZE_COUNT.orientation] == orientation].T
        share = pairs.sum() / max(1, rows[:, SIZE_COUNT.pairs].sum())
        if pairs.sum() >= MIN_PAIRS:
            found = _distribution(sizes, pairs)
            are_mate_pairs = (
                orientation == RF and found["mean"] >= MIN_MATE_PAIR_INSERT and pairs.sum() >= not_by_chance
            )
            if name == given if given else share >= (MIN_MATE_PAIR_SHARE if are_mate_pairs else MIN_SHARE):
                modes.append({"orientation": orientation, **found, "share": round(float(share), 3)})
    return sorted(modes, key=lambda mode: -mode["mean"])


def describe(
    number: int, library: Mapping[str, Any], placed: int, modes: Sequence[Mapping[str, Any]]
) -> dict[str, Any]:
    """A row of `libraries`."""
    main, other = [*modes, {}, {}][:2]
    return {
        "id": number + 1,
        "files": " ".join(",".join(lanes) for lanes in library["files"]),
        **{name: library[name] for name in ("kind", "reads", "bases", "read_length")},
        "placed_reads": placed,
        "orientation": ORIENTATIONS[main["orientation"]] if main else library["orientation"],
        "insert_mean": main.get("mean"),
        "insert_sd": main.get("sd"),
        "other_orientation": ORIENTATIONS[other["orientation"]] if other else None,
        "other_insert_mean": other.get("mean"),
        "other_share": other.get("share"),
    }


def _distribution(sizes: Ints, pairs: Ints) -> dict[str, int]:
    """The mean, spread and range of insert sizes. Chimeras lie anywhere, so only sizes near the quartiles count."""
    lower, upper = _quantiles(sizes, pairs, 0.25, 0.75)
    near = (sizes >= lower - 4 * (upper - lower) - 2) & (sizes <= upper + 4 * (upper - lower) + 2)
    sizes, pairs = sizes[near], pairs[near]
    mean = np.average(sizes, weights=pairs)
    low, high = _quantiles(sizes, pairs, 0.002, 0.998)
    return {
        "mean": round(mean),
        "sd": max(1, round(np.average((sizes - mean) ** 2, weights=pairs) ** 0.5)),
        "low": low,
        "high": high,
    }


def _quantiles(sizes: Ints, pairs: Ints, *shares: float) -> list[int]:
    total = np.cumsum(pairs)
    return [int(sizes[np.searchsorted(total, share * total[-1])]) for share in shares]
