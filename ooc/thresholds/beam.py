"""The thresholds of the search for walks, which `ooc extend` and `ooc resolve` share.

Scores are natural logs of likelihood ratios. Penalties are scores in hundredths, so that their sums are exact.
"""

from ooc.thresholds.scoring import MARGIN

# The lead that settles a contest between walks, or between solutions.
CLEAR_LEAD = round(100 * MARGIN)
# The depth of an edge that is not in the genome, in copies.
ERROR_COPIES = 0.03
# An edge of more than so many reads' k-mers is too long to be an error, or to lie in a walk by chance.
MIN_LONG_EDGE_READS = 2
# These commands are for hard repeats, so they search the fragments of far larger ones than a genome's walks do.
MAX_CLOUD_ITEMS = 20_000
# Each new base takes so much off a walk's running penalty, and a walk ends when that passes the limit.
PENALTY_DECAY_PER_BASE, MAX_RUNNING_PENALTY = 2, 3000
# Walks whose penalties are this close cannot be told apart, and a step of a true walk often has the second by chance.
CLOSE_PENALTY, CHANCE_PENALTY = 800, 200
# A walk that a long edge has carried further ahead than this has been tested less, and outscores no other.
MAX_LEAD_BASES = 500
# These bound the work: the steps tried from one start, and the steps of one walk.
MAX_BEAM_STEPS, MAX_WALK_STEPS = 60_000, 5000
