"""All that is said of the contigs of one span, once they have their numbers: tables, lines of text and layouts."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ooc.check.composition import ENDS_IN_GC, sum_over_tetramers
from ooc.check.main_genome import MainGenome
from ooc.consensus.polishing import POLISHING_VALUES, explained_bases
from ooc.consensus.tables import DRAFTS
from ooc.engine.execute.tasks import Task
from ooc.engine.sort.rows import empty_rows, row_layout
from ooc.engine.sql.session import Session
from ooc.engine.storage.records import record
from ooc.engine.storage.tables import KeyRange, Table, integer_spec, write_table
from ooc.genome.contig_tables import CONTIG_DEPTHS, CONTIG_ENDS, CONTIG_PATHS, DOUBTFUL_BASES, VARIANT_DEPTHS, VARIANTS
from ooc.genome.spans import Tables
from ooc.output.naming import NUMBER, Chosen, Numbers
from ooc.output.records import lay_out_records
from ooc.output.sequences import Parts, parts_of
from ooc.output.text import KeyedText, write_keyed

FROM_QUERIES = (CONTIG_PATHS, CONTIG_ENDS, VARIANTS, VARIANT_DEPTHS, CONTIG_DEPTHS, DOUBTFUL_BASES)
# The columns of contigs and scaffolds on their way through a sort. Fractions are in millionths.
HEADER = row_layout("id", "length", "coverage", "circular", "scaffold", "scaffold_start", "gc", "copies", "kind")
LINES = ("agp_lines", "depth_lines", "gfa_path_lines", "vcf_contig_lines", "vcf_lines")
_COMPOSITION = integer_spec("low", "gc_bases", "second_odds")
_STRETCH = row_layout("low", "high")


@record
@dataclass(frozen=True)
class Described:
    """`tables` go with FROM_QUERIES, and `texts` with LINES. `sums` add up to what is known of the whole."""

    tables: list[Table]
    texts: list[KeyedText]
    contigs: Parts
    scaffolds: Parts
    records: Parts | None
    sums: dict[str, Any]


def describe(
    task: Task, chosen: Chosen, tables: Tables, numbers: Numbers, main: MainGenome, values: dict[str, Any]
) -> Described:
    span, own = chosen.span, chosen.span.own(tables)
    ids = {
        name: write_table(task, integer_spec(*NUMBER._fields), rows.between(span.low, span.high).batches(task, 12))
        for name, rows in (("contig_ids", numbers.contigs), ("scaffold_ids", numbers.scaffolds))
    }
    composition = _composition(task, chosen.tables["polished"], own[DRAFTS.name], main)
    values = POLISHING_VALUES | values | {f"main_{name}": value for name, value in asdict(main).items()}
    sql = Session(task, values, **own, **ids, **chosen.tables, composition=composition)
    sql.attach(segments=chosen.tables["polished"])
    for query in ("kept", "scaffolds", "placed", "steps", "gfa_paths", "alleles"):
        sql.make(f"write/{query}")
    for query in ("consensus/variants", "write/by_sample", "write/genotypes"):
        sql.make(query)
    explained = explained_bases(sql)
    saved = {spec.name: sql.save(f"write/{spec.name}", spec) for spec in FROM_QUERIES}
    sql.attach(contig_depths=saved[CONTIG_DEPTHS.name])
    return Described(
        list(saved.values()),
        [write_keyed(task, sql.batches(f"write/{query}", 256)) for query in LINES],
        parts_of(task, sql, "write/contig_rows", HEADER, "consensus/placements", "consensus/new_bases"),
        parts_of(task, sql, "write/scaffold_rows", HEADER, "write/scaffold_placements"),
        lay_out_records(task, sql) if values["is_phased"] else None,
        sql.one("write/kind_sums")
        | sql.one("write/variant_sums")
        | {"explained": [explained.get(sample, 0) for sample in range(len(values["samples"]))]},
    )


def _composition(task: Task, polished: Table, drafts: KeyRange, main: MainGenome) -> Table:
    stretches = np.concatenate([empty_rows(_STRETCH), *polished.rows(*_STRETCH._fields)])
    low, high = stretches[np.argsort(stretches[:, _STRETCH.low])].T
    odds = sum_over_tetramers(drafts, low, high, np.array(main.second_odds)) if main.second_odds else 0 * low
    return write_table(
        task, _COMPOSITION, [np.column_stack([low, sum_over_tetramers(drafts, low, high, ENDS_IN_GC), odds])]
    )
