"""The thresholds of `--method overlap`. Cleaning also uses those of genome assembly."""

# Correcting reads

# A (k+1)-mer fills one word.
MAX_CORRECTION_K = 31
# At great depth the same error recurs far beyond the spectrum's valley, so a solid k-mer needs this share of the depth.
DEPTH_PER_SOLID = 8
# A base is replaced by one that is this many times as common.
MIN_CORRECTION_ODDS = 3
# Each change adds to a running cost and each base passed takes 1 off: four changes in eight bases are too many.
CHANGE_COST, MAX_CHANGE_COST = 8, 24
# Correction gives the genome back the k-mers that errors took from it, but no more than this share of them.
MAX_RESTORED_SHARE = 0.5

# Finding overlaps

# A minimizer is long enough to be rare, and fills at most one word.
MIN_MINIMIZER_BASES, MAX_MINIMIZER_BASES = 16, 32
# Read starts are a Poisson process, so a gap of n times their spacing has the chance exp(-n).
SPACINGS_NEVER_MISSED = 14
# An overlap is a bridge if both reads have one that is longer by so many spacings, and by one part in so many.
MIN_BRIDGE_SPACINGS, BRIDGE_PARTS = 3, 5
# These bound the work in a repeat of many copies: the reads that share a minimizer, and the overlaps into one read.
MAX_SUBJECTS, MAX_SOURCES = 2000, 64

# Cleaning

# One wrong base makes a tip as long as its read. Up to so many longest tips, it goes if its rival is far deeper.
MAX_CHUNK_TIPS, MIN_TIP_RIVAL_RATIO = 3, 4
# An edge inside a bubble combo is at most MAX_CHUNK_TIPS long, or this long if it has an allele's depth in copies.
MAX_ARM_TIPS, MAX_ARM_COPIES = 20, 0.7
# The most edges on one way through a bubble combo.
MAX_COMBO_STEPS = 24
# The ways through a combo differ in length by at most so many bases, plus one part in so many.
MAX_COMBO_INDEL, COMBO_INDEL_PARTS = 50, 10
# The depth in copies up to which the two edges around a combo are passed once.
MAX_COMBO_FLANK_COPIES = 1.45
# Cleaning stops when a round removes at most one edge in this many.
EDGES_PER_LAST_REMOVAL = 1000
