"""The tables of the pile-up.

The drafts lie end to end on one line, with an unknown base before each. A draft's id is where it starts on that line,
and every `position` here is on the line.
"""

import pyarrow as pa

from ooc.engine.sort.rows import row_layout
from ooc.engine.storage.tables import TableSpec, integers
from ooc.graph.tables import SEQUENCE_COLUMNS

DRAFTS = TableSpec(
    "drafts",
    "The sequences before the consensus; an id is a start on the line that they all lie on",
    integers("id", "length") | SEQUENCE_COLUMNS,
    ("id", "start"),
    public=False,
)
# `depth` counts the reads that can tell the alleles apart, and `voters` all that cover the place.
# It concerns the bases up to `end`. A `site` is a position, and then in so many bits a number among those there.
SITE = row_layout("position", "change", "draft_bases", "reads", "draft_reads", "depth", "voters", "end", "before")
SITE_BITS = 6
# The last two numbers are those of junctions: reads agree with the draft up to there, or from there on.
LEAVING, ARRIVING = (1 << SITE_BITS) - 2, (1 << SITE_BITS) - 1
# `before` is the draft's base before them.
_ALLELES = dict.fromkeys(("draft", "other", "before"), pa.string())
SITES = TableSpec(
    "sites",
    "Each place where enough reads differ from a draft: the bases there, and what those reads have instead",
    integers("position", "site") | _ALLELES | integers("draft_reads", "reads", "depth", "voters"),
    ("position",),
    public=False,
)
JUNCTIONS = TableSpec(
    "junctions",
    "Each place where reads may leave a draft, and the long allele that starts about there, if the graph has one",
    integers("site", "position") | _ALLELES,
    ("site",),
    public=False,
)
SITE_DEPTH = row_layout("site", "sample", "draft_reads", "reads", "depth")
SITE_DEPTHS = TableSpec(
    "site_depths",
    "The reads of each sample that has any, at each site and junction",
    integers(*SITE_DEPTH._fields),
    ("site", "sample"),
    public=False,
)
OBSERVATION = row_layout("site", "fragment", "sample", "is_other")
OBSERVATIONS = TableSpec(
    "observations",
    "With --haplotypes, whether each fragment at a site or junction has its other allele",
    integers(*OBSERVATION._fields),
    ("site",),
    public=False,
)
# One that holds `if_thin` rests on a lack of reads, which in a deep draft only means that a repeat took none.
BREAK = row_layout("position", "reads", "pairs", "if_thin")
BREAKS = TableSpec(
    "breaks",
    "Each join in a draft that clipped reads or discordant pairs contradict",
    integers(*BREAK._fields),
    ("position",),
    public=False,
)
# Of one sample over a stretch that starts at `position`: the bases of its explained reads; and the sum of its depths
# and of their squares as binners count them. `aligned` is the sum of depths over all explained reads.
DEPTH_SUM = row_layout("position", "sample", "explained", "aligned", "depths", "squares")
DEPTH_SUMS = TableSpec(
    "depth_sums",
    "Each sample's reads and depths over stretches of the drafts",
    integers(*DEPTH_SUM._fields),
    public=False,
)
# Of a variant, after its sequence and position. An allele that lacks the other's bases is empty.
ALLELE_COLUMNS = {"allele": pa.string(), "other_allele": pa.string()} | integers("reads", "other_reads", "depth")
