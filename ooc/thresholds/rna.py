"""The thresholds of transcriptome assembly. Depths are k-mer depths, and lengths count (k+1)-mers or say bases."""

# Cleaning

MAX_RNA_CLEANING_ROUNDS = 12
# Dead ends must overlap by this many bases to merge, and by one more for each doubling of edges.
MIN_RNA_END_OVERLAP = 12
# The share of a base's reads that one wrong letter may take, and the depth that errors reach beside any edge.
ERROR_SHARE, BASE_ERROR_DEPTH = 0.015, 1.5
# An edge up to this depth is one read's alone. It is an error beside a rival as deep as the limit for its shape.
MAX_ONE_READ_DEPTH = 1.2
MIN_WEAK_LINK_RIVAL, MIN_TIP_RIVAL, MIN_STRAY_RIVAL = 6, 10, 15
# The arms of a bubble that differ in length by more than this gain or skip an exon.
MAX_BUBBLE_INDEL = 2

# Strands

# A poly-A tail has this many bases, and a reading frame this many codons, which chance rarely gives.
MIN_TAIL_BASES, MIN_FRAME_CODONS = 10, 100
# The reads within so many bases of a tail are its transcript's.
TAIL_REACH = 256
# Strands are counted in bins of so many bases, which are short beside a gene.
STRAND_BIN_BASES = 128
# A bin is one-sided if this share of its fragments run one way, which chance rarely gives to reads at so many places.
MIN_ONE_SIDED_SHARE, MIN_STRAND_READS = 0.85, 8
# A library is stranded if over this share of its bins are. Chance gives a few in a hundred, and an overlap of opposed
# genes takes away only its own.
MIN_ONE_SIDED_BINS = 0.25
# Strands are counted on a share of the edges that holds about so many of a library's reads, but on no fewer edges.
SAMPLED_STRAND_READS, MIN_SAMPLED_EDGES = 500_000, 2000
# The share of a stranded library's fragments that come from the wrong strand.
WRONG_STRAND_SHARE = 0.03

# Reductions

MAX_REDUCTION_ROUNDS = 40
# A path of more edges is joined no further, which bounds a row.
MAX_REDUCED_EDGES = 100
# Two depths match if the greater is at most this many times the lesser.
MAX_LIKE_DEPTH_RATIO = 1.4

# Components

# Libraries whose reads and inserts differ in length by no more than this share are pooled.
MAX_MODEL_DIFFERENCE = 0.15
# A task searches about this many rows of components, which takes some seconds, so that progress shows.
ROWS_PER_SEARCH_TASK = 100_000

# A component weighs a row for each step of its fragments, and so much for each edge. These bounds decide the
# answer, so they do not follow the budget.
MAX_COMPONENT_WEIGHT, EDGE_WEIGHT = 120_000, 60
# Fragments whose ends lie in the same bins of this many bases are of one kind.
BIN_BASES = 64
# How unevenly fragments start is judged by so many of the deepest pairs of bins.
COMPARED_BINS = 5000
# How many of an edge's fragments may stray onto a path that no transcript takes.
STRAY_SHARE = 0.003

# Growing paths

# A pair may be this many standard deviations too long, and an unlikely length keeps this much weight.
MAX_INSERT_DEVIATION, MIN_FIT = 6.0, 0.01
# Where this many fragments should bridge a shared stretch and none does, the path is not supported.
MIN_BRIDGES_MISSED = 2.5
# In a vote: the weight of a read whose mate lies elsewhere, and the gain for each merge that a fragment spans.
LONE_WEIGHT, MERGE_GAIN, MAX_MERGES = 0.02, 4.0, 4
# The weight in a vote of a fragment that is explained already.
EXPLAINED_WEIGHT = 0.01

# Ends inside edges

# A step in depth is measured over windows of up to this many bases on each side.
STEP_WINDOWS = (100, 400, 1600)
# The log likelihood ratio that a step needs, after allowing for uneven depth, and the most steps tried on a path.
MIN_STEP_EVIDENCE, MAX_STEP_SITES = 5.0, 4
# The overlaps tried between two transcripts that meet at a step, and the moves tried for an end inside an edge.
END_OVERLAPS, END_SHIFTS = (40, 200), (-96, -24, 24, 96)

# Choosing isoforms. Costs and gains are log likelihoods.

# What one more isoform must gain. Real depth is uneven, which the second term allows for.
ISOFORM_COST, COST_PER_FRAGMENT = 4.0, 0.001
FORK_COST = 0.7
# What an end inside an edge must gain. Uneven depth mimics such ends, the more so the more fragments there are.
END_COST, UNEVEN_COST = 2.0, 0.4
# The share of that cost for an end that another isoform has too.
SHARED_END = 0.1
# Depth alone cannot tell {both exons, neither} from {the one, the other}. Inclusion is the commoner.
GAIN_PER_BASE, MAX_LENGTH_GAIN = 0.004, 0.5
# A smaller gain is no reason for a change, and an isoform with fewer fragments has left the mixture.
MIN_GAIN, MIN_FRAGMENTS = 0.1, 0.5
# How many of the isoforms that share edges with a change are fitted again with it.
MAX_NEIGHBOURS = 8
# Fitting rates stops after so many sweeps, or after one that gains less than this.
MAX_SWEEPS, MIN_SWEEP_GAIN = 300, 0.002
# Sharing out a sample's fragments stops after a sweep that moves fewer than this to or from any isoform.
MIN_FRAGMENTS_MOVED = 0.005
# Where depth is more uneven than this, like depths are chance, and far exons are taken to be chosen independently
# unless that costs more than UNLINKING_GAIN.
MAX_PAIRING_UNEVENNESS, UNLINKING_GAIN = 0.02, 2.0
# These bound the search: the edges of an isoform, the passes over a component, and its work for each kind of fragment.
MAX_PATH_EDGES, MAX_PASSES = 2000, 40
# The work that a component gets for each kind of fragment in it, and beyond that. A unit takes about 10 ns.
WORK_PER_KIND, WORK_PER_COMPONENT = 50_000, 5_000_000
# Where the work runs out, an unused edge of so many times k stands by itself.
MIN_LONE_EDGE_KS = 4

# Tandem arrays

# The reads that span an array must be at least this share of those that go round it more often.
MIN_SPANNING_SHARE = 0.25
# One more round of a loop would have shown if so many reads are expected to hold all of it.
MIN_ROUND_READS = 5
# Otherwise the loop's depth must lie so many standard deviations below that of one more round.
MIN_ROUND_DEVIATIONS = 2.0
# An edge counts as lacking no more rounds than this, for it may be another gene's too.
MAX_ROUNDS_MISSED = 1.5

# Genes

# Two isoforms are of one gene if long edges that they share make up this much of the shorter.
MIN_GENE_SHARE = 0.25
# A part of an isoform is a transcript of its own only if it is this many bases shorter.
MIN_PART_SHORTFALL = 2 * BIN_BASES

# Joining pieces by pairs

# One pair may be a chimera, so it joins only ends that overlap with MIN_ONE_PAIR_SCORE. Where ends do not overlap, the
# pairs must also give the gap's size, which four do to within half the spread of the inserts.
MIN_GAP_PAIRS, MIN_OVERLAP_PAIRS, MIN_ONE_PAIR_SCORE = 4, 2, 8
# An overlap scores 1 a base, less this for a mismatch. Chance gives the least score to about one join in 700.
OVERLAP_MISMATCH_COST, MIN_OVERLAP_SCORE = 4, 5
# A longer overlap would hold a shared k-mer, unless it had several errors.
MAX_PIECE_OVERLAP = 64
# How many standard deviations a pair, or the mean of some, may be out.
MAX_CROSSING_DEVIATION = 3.0
# Depth is uneven along a thin transcript, but not by more than this factor.
MAX_JOINED_DEPTH_RATIO = 10
# A second way on counts as a rival if it has this share of the pairs.
MIN_RIVAL_SHARE = 0.3
# An edge near the ends of more genes than this is a repeat, whose pairs say nothing.
MAX_TERMINI_AT_EDGE = 4
# A gap has at least so many N, as in a genome's scaffolds.
MIN_GAP_BASES = 10
