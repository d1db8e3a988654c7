"""The depth model: each edge's local depth, which is that of one copy of the genome at its place.

The graph is cut into backbones, its heaviest paths. A long backbone's median depth is that of one copy, and the short
ones that lead onto it share it. An isolate is the case of one level, and a community that of many.
"""

from typing import Any

from ooc.engine.sql.session import Session
from ooc.facts import AfterCount
from ooc.thresholds import bound, genome


def depth_values(facts: AfterCount, meta: bool = False) -> dict[str, Any]:
    """What the model starts from, before any backbone is known."""
    depth = float(facts["depth"])
    return bound(genome) | {
        "k": facts["k"],
        "read_length": facts["read_length"],
        "valley": facts["valley"],
        "spectrum_depth": depth,
        "spectrum_variance": facts["unevenness"] / max(1.0, depth),
        "depth": depth,
        "meta": meta,
        "mixture": meta,
        "uneven": False,
        "heterozygous": False,
        "has_alleles": False,
    }


def find_landings(sql: Session) -> None:
    """From the session's `on_backbones` and `exits` to its `backbones`, and the `landings` of their ends."""
    sql.make("backbones/backbones")
    sql.make("backbones/landings")


def find_arms(sql: Session) -> None:
    """Find the session's `backbones` and `landings`, and the `arms` of bubbles among them."""
    find_landings(sql)
    sql.make("backbones/reached")
    sql.make("backbones/arms")


def has_depth_model(values: dict[str, Any]) -> bool:
    """Whether a round's values include the `depth_values`, so that it works out local depths."""
    return "spectrum_depth" in values


def find_depths(sql: Session) -> dict[str, Any]:
    """From the backbones to the session's `depths`. Returns what they show of the sample, which it is given too."""
    values = sql.values
    values["block_bases"] = genome.BLOCK_BASES
    sql.make("backbones/quartiles")
    found = sql.one("backbones/sample")
    # The spectrum of a mixture, or of two unlike haplotypes, is wide although each part may be even.
    variance, own = values["spectrum_variance"], max(found["spread"], genome.MIXTURE_SPREAD) ** 2
    variance = own if found["mixture"] else min(own, variance) if found["heterozygous"] else variance
    values |= (found := found | {"relative_variance": variance, "uneven": variance > genome.MAX_EVEN_SPREAD**2})
    if found["spread"] > genome.MAX_EVEN_SPREAD and not found["heterozygous"]:
        values["block_bases"] = genome.UNEVEN_BLOCK_BASES
        sql.make("backbones/quartiles")
    sql.make("backbones/own_levels", "known")
    # The inside of a repeat family touches only other repeats, so it takes a second pass to reach it.
    for _ in range(2):
        sql.make("backbones/hosted_levels", "known")
    sql.make("backbones/levels")
    sql.make("backbones/depths")
    return found
