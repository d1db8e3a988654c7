"""The thresholds of genome assembly. Depths are k-mer depths, and lengths count (k+1)-mers unless they say bases."""

# Choosing k and the count threshold

MIN_K, MIN_CHOSEN_K, MAX_CHOSEN_K = 15, 31, 63
# Below this depth, gaps cost more than a longer k gains.
MIN_DEPTH_FOR_K = 12.0
# A read must hold enough k-mers to be placed in spite of an error.
MAX_K_PER_READ_BASE = 0.55

# Depth and copy number

# Depths, in copies of the genome, up to which something is taken to be one copy: the anchor behind a fork, and a
# bubble's two arms together.
MAX_ANCHOR_COPIES, MAX_ALLELE_COPIES = 1.4, 1.55
# Bias in a library adds variance that does not average out along an edge, as a share of the depth.
BIAS_VARIANCE = 0.003
# The unevenness that the spectrum shows averages out over edges longer than this.
UNEVEN_SPAN = 1000
# Where depth varies by this share of itself, as over amplicons, it cannot tell one copy from two.
MAX_EVEN_SPREAD = 0.4

# Cleaning

MAX_CLEANING_ROUNDS = 12
# Dead ends must overlap by this many bases to merge, and by one more for each fourfold of edges.
MIN_END_OVERLAP = 14

# Walks and scaffolds

# The exit that a walk takes has this many times the votes of all others together.
MAJORITY = 4
# An exit with under a tenth of the votes expected is noise, and the true way on is missing from the graph.
MAX_SHORTFALL = 10
MAX_WALK_STEPS, MAX_RESOLVING_ROUNDS, MAX_SCAFFOLDING_ROUNDS = 1000, 6, 5
# In bases: a tandem loop or an allele is no longer than this, and two ways that rejoin do so within the second.
MAX_LOOP_BASES, MAX_REJOIN_BASES = 1000, 5000
# An unplaced read is kept for gap filling if its mate lies this many bases or fewer from an edge's end.
NEAR_END_BASES = 1500
# Among more edges than this, a route of the right length is likely to be found by chance.
MAX_GAP_EDGES = 128
