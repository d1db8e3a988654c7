"""The thresholds of `ooc extend`. Penalties are in hundredths of a natural log."""

# Finding a seed in the graph

# So much of a seed's end is evidence for the way on.
SEED_END_BASES = 16_000
# A seed may differ from the reads in its last bases, by up to this many times k.
MAX_UNMATCHED_KS = 3
# How far an indel between seed and reads may shift the edges under a seed.
MAX_SEED_SHIFT = 50
# The left side is scored with at most this many edges of what the right side found, which bounds a walk.
MAX_CONTEXT_EDGES = 1000

# The beam: how far a walk may fall behind the best, how many walks are kept, and how many if they are close.
BEAM_MARGIN, BEAM_WIDTH, MAX_CLOSE_WALKS = 1200, 8, 16

# Choosing a walk

# The penalty that a base makes up for when walks of unequal length compete.
REWARD_PER_BASE = 0.5
# Walks that pass the same edge within this many bases of each other differ only locally.
MAX_LOCAL_SHIFT = 500
# A long edge clears any running penalty, so one step with more than this from reads and short inserts ends a walk.
MAX_STEP_PENALTY = 1800
