"""The thresholds of `ooc limits`. Lengths are in bases."""

# Finding repeats

# Repeats are sought from a length that grows with the genome, up to this: chance repeats exceed it in any large one.
MAX_SHORTEST_SOUGHT = 22
# Each suffix is paired with one fewer than this many before it, which bounds the work on satellites.
MAX_COPIES = 32
# A satellite holds more repeats than any disk, so only the longest are listed.
MAX_LISTED = 2_000_000
# Interleaved pairs grow with the square of the repeats: so many of the longest are tried, until so many are found.
MAX_INTERLEAVED_REPEATS, MAX_INTERLEAVED_PAIRS = 50_000, 250_000

# Curves

# The share of read sets on which a bound or an algorithm may fail at the depth on its curve.
MAX_FAILURE = 0.05

# Trials, each of which is held in a task's memory

# These count both strands.
MAX_TRIAL_SYMBOLS, MAX_TRIAL_READS = 13_000_000, 240_000
# Forks of the K-mer graph, and passes of reads over them.
MAX_FORKS, MAX_PASSAGES = 10_000, 200_000
# Without errors one read is proof of a bridge, and no number of reads outvotes it.
MIN_BRIDGING_READS, MIN_BRIDGING_RATIO = 1, 1 << 32
