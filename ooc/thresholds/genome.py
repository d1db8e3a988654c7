"""The thresholds of genome assembly. Depths are k-mer depths, and lengths count (k+1)-mers unless they say bases."""

# Choosing k and the count threshold

MIN_K, MIN_CHOSEN_K, MAX_CHOSEN_K = 15, 31, 63
# Below this depth, gaps cost more than a longer k gains.
MIN_DEPTH_FOR_K = 12.0
# A read must hold enough k-mers to be placed in spite of an error.
MAX_K_PER_READ_BASE = 0.55

# The count threshold rises by one for each so many of depth, which spares a deep sample most of its errors.
DEPTH_PER_THRESHOLD = 30

# Thin sequence

# Sequence is thin below a depth of this many thresholds and then some: it would lose k-mers every few hundred bases.
THIN_THRESHOLDS, THIN_MARGIN = 2.5, 3
# Thin reads overlap by little. A shorter k than this finds little more, and tangles in repeats.
THIN_K = 23
# With more bases of thin reads than the first number, repeats outweigh short overlaps, and k is the second.
MAX_FEW_THIN_BASES, LARGE_THIN_K = 10_000_000, 29
# A larger thin graph first loses its tips and weak links, which leaves far fewer backbones to search for bubbles.
# If it stays so large it outgrows a task's cache, and is numbered along its backbones to keep a path on few pages.
MAX_FEW_THIN_EDGES = 1_000_000
# Fewer thin reads than this are the ends of molecules and stray noise.
MIN_THIN_READS = 6
# An edge of no more than this depth rests on one read at nearly every base.
MAX_SINGLE_READ_DEPTH = 1.5
# Thin reads miss the deep parts of their graph, so a rival there must be this much deeper than a bubble, tip or link.
THIN_BUBBLE_RATIO, THIN_TIP_RATIO, THIN_LINK_RATIO = 6, 10, 20

# Cleaning

MAX_CLEANING_ROUNDS = 12
# A dead end of up to so many times k is one read's error at any depth.
MAX_SURE_TIP_KS = 1.5
# In lengths of the longest tip, which is about a read: a weak link, a run of errors, and an arm that is an allele.
MAX_WEAK_LINK_TIPS, MAX_ERROR_TIPS, MAX_ALLELE_TIPS = 2, 3, 20
# The first round knows no backbones, and removes an edge for its depth only at these log odds of its having no copy.
FIRST_ROUND_ODDS = 3
# An error's arm differs in length from its host by up to so many bases, beyond the share that any two arms may.
MAX_ERROR_INDEL = 4
# A short edge may be an error if its rival is so many times as deep.
MIN_ERROR_RATIO = 4
# A link is weak if its rivals are this many times as deep.
WEAK_LINK_RATIO = 2.5
# An arm that winds among other bubbles may be one copy of a repeat family. It is an allele only with up to the first
# number of copies, and up to the second with its rival.
MAX_NESTED_ALLELE_COPIES, MAX_ALLELE_COPIES = 0.6, 1.55
# A variant with this many copies belongs to a repeat family, whose copies no walk will tell apart.
MIN_MINOR_COPIES = 5
# A longer arm is a strain's own sequence, and a contig in its own right.
MAX_STRAIN_KMERS = 500
# Dead ends must overlap by this many bases to merge, and by one more for each fourfold of edges.
MIN_END_OVERLAP = 14

# A circle starts at the k-mer of this length with the least hash. Only one in so many is looked at, which holds it.
CIRCLE_START_BASES, CIRCLE_START_SPACING = 32, 16

# Mapping reads

# A read should hold about so many seeds, of which it uses a few, so that an error or a repeat leaves it some.
SEEDS_TO_CHOOSE_FROM, MAX_SEED_SPACING = 8, 16
GRAPH_SEEDS_PER_READ = 3

# Walks and scaffolds

# From these log odds an anchor is unique, although two walks enter it or its fragments go two ways.
CERTAIN_ODDS = 9
MAX_WALK_STEPS, MAX_RESOLVING_ROUNDS, MAX_SCAFFOLDING_ROUNDS = 1000, 6, 5
# A walk of so many steps is too dear to make again in each round.
MIN_KEPT_WALK_STEPS = 64
# A walk guesses among variants so many times before it needs evidence again.
MAX_GUESSES = 8
# The balance looks at few forks, so it can afford far larger loops than a walk can.
MAX_BALANCED_EDGES = 1024
# A chain of edges with copies left is a contig if this share of it is in no other.
MIN_UNSPELT_SHARE = 0.3
# A terminus starts fragments of so many sizes, and first mates of at least this share of its edge's depth.
MIN_TERMINUS_SIZES, MIN_TERMINUS_SHARE = 6, 0.2
# Below this depth the true way on is often missing from the graph, so a contig does not run on into a repeat.
MIN_OVERHANG_DEPTH = 4
# An unplaced read is kept for gap filling if its mate lies this many bases or fewer from an edge's end.
NEAR_END_BASES = 1500
# A read that is split knows its gap this well.
SPLIT_READ_SD = 5
# Depth gives a tangle's length only to about this many bases.
TANGLE_GAP_SD = 250
# Two ends that are joined may overlap by this many bases beyond their two k-mers.
MAX_END_OVERLAP = 100
# A fill may differ from its estimate by this many bases, beyond what the inserts' spread allows.
MIN_GAP_LEEWAY = 30
# A run of N is at least this long. AGP 2.1 has the second number for a gap of unknown or negative length.
MIN_GAP_BASES, UNKNOWN_GAP_BASES = 10, 100
# Among more edges than this, a route of the right length is likely to be found by chance.
MAX_GAP_EDGES = 128
# Thin reads in a gap overlap by little, and a tandem repeat needs a k that is most of a read.
SHORTER_FILL_KS, FILL_K_PER_READ_BASE = (31, 19), 0.75
# A fill starts this many bases inside the edges on its two sides, by turns.
FILL_BACK_OFFS = (0, 40, 160)
MAX_ROUTE_VISITS = 60_000
# An exit is an error's, and no other route, if it has so few reads beside MIN_ERROR_RATIO times as many, or this share.
MAX_ERROR_READS, MIN_ROUTE_SHARE = 2, 0.03
