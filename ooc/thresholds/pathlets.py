"""The thresholds of `ooc resolve`. Penalties and costs are in hundredths of a natural log."""

# Recovering variants

# A longer edge that only the reads hold is other sequence, and no variant of a given repeat.
MAX_VARIANT_KMERS = 5000
# An edge under this depth in copies is an error if its rival is so many times as deep.
MAX_ERROR_COPIES, MIN_ERROR_RIVAL_RATIO = 0.5, 20
# An arm under the first depth in copies, between edges under the second, is an allele.
MAX_ALLELE_ARM_COPIES, MAX_ALLELE_FLANK_COPIES = 0.7, 1.4

# Listing pathlets

# The depth of a shorter edge does not tell one copy from two.
MIN_FLANK_KMERS = 500
# The beam: how far a walk may fall behind the best, how many walks are kept, and how many if they are close.
BEAM_MARGIN, BEAM_WIDTH, MAX_CLOSE_WALKS = 2500, 24, 128
# These bound the work in a tangle.
MAX_TANGLE_EDGES, MAX_ENTRANCES, MAX_PATHLETS_PER_ENTRANCE = 2000, 64, 256

# Solving

# Leaving an entrance without a pathlet costs as much as a walk that is just refuted.
OPEN_COST = 3000
# These bound the work of the solver: its branch-and-bound nodes, and the solutions asked for.
MAX_NODES, MAX_SOLUTIONS = 2000, 200
# A lone pathlet that leaves more bases of depth unexplained has skipped copies which the search did not find.
MAX_UNEXPLAINED_BASES = 1000

# Writing

# An uncertain pathlet is shown with this much of its flanks. Of an unfinished search, so many walks are shown.
SHOWN_FLANK_BASES, MAX_UNFINISHED_SHOWN = 500, 4
# An edge that hangs on others and that no solution needs is an error, unless it has more than this depth in copies.
MIN_LEFT_OVER_COPIES = 0.25
