"""The thresholds for scoring and searching walks, which `ooc extend` and `ooc resolve` share.

Scores are natural logs of likelihood ratios. Penalties are scores in hundredths, so that their sums are exact.
"""

# Depth and copy number

# Below this many copies an edge is taken to occur once.
MAX_UNIQUE_COPIES = 1.5
# The depth of an edge that is not in the genome, in copies.
ERROR_COPIES = 0.03
# An edge thinner than one copy expects fewer fragments, but no less than this share of them.
MIN_EXPECTED_COPIES = 0.4
# An edge of more than so many reads' k-mers is too long to be an error, or to lie in a walk by chance.
MIN_LONG_EDGE_READS = 2

# Fragments

# From this mean insert on, a library's penalty is reported as long.
MIN_LONG_INSERT = 1000
# Reads with no more k-mers than this are seldom placed, so none are expected.
MIN_READ_KMERS = 5
# Only this share of the expected fragments is insisted on, for depth varies along a genome.
REQUIRED_SHARE = 0.75
# What a fragment inside a gap takes off its score: minus the log of the share that stray there by errors.
STRAY_SCORE = 3.0
# Inserts may be off by this many standard deviations on average, since their distribution is not quite normal.
MAX_INSERT_BIAS = 0.15
# The relative density of a pair that fits nowhere, as a chimera does.
CHIMERA_DENSITY = 0.02

# The beam

# Each new base takes so much off a walk's running penalty, and a walk ends when that passes the limit.
PENALTY_DECAY_PER_BASE, MAX_RUNNING_PENALTY = 2, 3000
# Walks whose penalties are this close cannot be told apart, and a step of a true walk often has the second by chance.
CLOSE_PENALTY, CHANCE_PENALTY = 800, 200
# A walk that a long edge has carried further ahead than this has been tested less, and outscores no other.
MAX_LEAD_BASES = 500
# These bound the work: the steps tried from one start, the steps of one walk, and the exits of one edge.
MAX_BEAM_STEPS, MAX_TRAIL_STEPS, MAX_EXITS = 60_000, 5000, 16
