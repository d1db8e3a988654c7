"""The thresholds for long reads and trusted contigs. Lengths are in bases."""

# Seeds

# One seed in 13 survives 15% errors at the least length. A seed grows with the graph, so that no more than one in so
# many of a read's wrong seeds finds an edge by chance.
MIN_LONG_SEED, LONG_SEED_SPACING, SEEDS_PER_CHANCE_HIT = 16, 4, 200
# Two seeds of a block are at most so far apart, and their diagonals differ by this many bases and this share of that.
MAX_SEED_GAP, SEED_DRIFT, SEED_DRIFT_SHARE = 1000, 30, 0.25
# One error can make a run of overlapping seeds of another copy of a repeat, so only seeds that lie apart count.
MIN_BLOCK_MATCHES = 3

# Alignment

# An alignment scores its bases less this much an edit, so it gains at up to 33% errors. It ends so far below its best.
EDIT_COST, MAX_ALIGNMENT_DROP = 3, 100
# A way through the graph is given up once it lies both so many bases and so many edits behind the best.
MAX_LAG_BASES, MAX_LAG_EDITS = 50, 4
# An alignment goes no further than this without meeting a block.
MAX_UNSEEDED_BASES = 50_000
# A read that leaves an edge further than this from its end, or that needs two edges to overlap by this much more than
# k and the drift of what was not aligned, is a chimera.
MAX_UNALIGNED_END, MAX_EXCESS_OVERLAP = 1000, 100

# Reads of another genome

# The graph does not explain a stretch of this length with no seed, or with more than this share of edits.
MAX_EXPLAINED_SEED_GAP, MAX_OWN_ERRORS = 400, 0.2
# A read is used if the graph explains this share of it. What lies beyond a dead end counts as explained.
MIN_EXPLAINED_SHARE = 0.6
# A relative's reads align in patches. A library is used only if this share of its aligned bases is in reads that are.
MIN_OWN_SHARE = 0.6
# A library is a relative's if it differs from the graph at this share of the bases, and at so many in all. Errors that
# every read makes, as in long runs of one base, are far rarer. So many bases of the graph are looked at.
MAX_OWN_DIVERGENCE, MIN_DIFFERENCES, DIVERGENCE_SAMPLE_BASES = 0.001, 10, 500_000
# A difference shows as so many seeds that no read finds, between two that so many reads do.
MIN_MISSED_SEEDS, MIN_FLANKING_HITS = 3, 6
# A run warns of a library that has less than this share of its bases in reads that are used.
MIN_USED_SHARE = 0.5

# Walks and scaffolds

# A join needs this many long reads, or one trusted contig.
MIN_LONG_READS = 2
# At an anchor's end, so many of the reads that reach furthest vote. They come from at most so many anchors of a walk,
# which lie within this distance of the fork.
MAX_VOTING_READS, MAX_VOTING_ANCHORS, MAX_LONG_REACH = 32, 6, 100_000
# An anchor under the first length is a repeat if its reads go on to several anchors of at least the second, unless
# one of those has so many times the reads of the others.
MAX_HIDDEN_REPEAT_BASES, MIN_FLANK_BASES, MAJORITY = 10_000, 2000, 4
# A read's distances are off by up to this many bases, and this share of the distance.
DISTANCE_SLACK, DISTANCE_SLACK_SHARE = 100, 0.15

# Filling gaps

# The consensus is of at most so many reads, is refined so many times, and fills at most so many bases.
MAX_FILL_READS, FILL_ROUNDS, MAX_FILL_BASES = 24, 6, 100_000
# A read that differs from the draft by more than this share has no vote.
MAX_FILL_ERRORS = 0.4
# Reads are aligned from so many bases of each edge beside a gap, which is widened to leave at least so many between.
FILL_FLANK, MIN_FILL_BASES = 64, 30
