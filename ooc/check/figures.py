"""The figures of a sample's main genome, from sums over its contigs."""

from collections.abc import Mapping
from typing import Any

from ooc.check.main_genome import MainGenome
from ooc.genome.contig_tables import KINDS
from ooc.thresholds import check as limits


def genome_figures(main: MainGenome, sums: Mapping[str, Any]) -> dict[str, Any]:
    """`sums` has the rows of `write/kind_sums` and `write/variant_sums`. `_genome` is what only the flags need."""
    bases, read_bases = (dict(zip(KINDS, sums[name], strict=True)) for name in ("kind_bases", "kind_read_bases"))
    own, is_known = bases["main"] + bases["repeat"], bases["main"] > 0 and main.depth >= limits.MIN_DEPTH
    return {
        "depth": round(main.depth, 1) if own else None,
        "gc": round(sums["gc_bases"] / own, 4) if own else None,
        "genome_size": sums["genome_bases"] if is_known else None,
        "heterozygosity": round(sums["heterozygous"] / bases["main"], 6) if is_known else None,
        "bases_by_kind": bases,
        "_genome": {
            "level": main.level,
            "foreign_reads": read_bases["foreign"] / max(1, sum(read_bases.values())),
            "related_share": sums["related_bases"] / max(1, own),
            "is_circular": 2 * sums["circular_bases"] > own,
        },
    }
