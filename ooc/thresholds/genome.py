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

# Depth and copy number

# Depths, in copies of the genome, up to which something is taken to be one copy: the anchor behind a fork, and a
# bubble's two arms together.
MAX_ANCHOR_COPIES, MAX_ALLELE_COPIES = 1.4, 1.55
# An arm that winds among other bubbles may be one copy of a repeat family, unless it is clearly thinner than that.
MAX_NESTED_ALLELE_COPIES = 0.6
# Bias in a library adds variance that does not average out along an edge, as a share of the depth.
BIAS_VARIANCE = 0.003
# The unevenness that the spectrum shows averages out over edges longer than this.
UNEVEN_SPAN = 1000
# Where depth varies by this share of itself, as over amplicons, it cannot tell one copy from two.
MAX_EVEN_SPREAD = 0.4
MAX_UNIQUE_COPIES = 1.4
# A backbone shows a depth of its own if it is this long, and if its typical edge is too long for a repeat family's.
MIN_BACKBONE_KMERS, MIN_TYPICAL_KMERS = 1000, 300
# Depth is taken over blocks of a backbone: long enough to outvote any repeat, or where it is uneven, to follow it.
BLOCK_BASES, UNEVEN_BLOCK_BASES = 200_000, 3000
# A genome is very heterozygous if this share of it lies in bubbles.
MIN_HETEROZYGOUS_SHARE = 0.05
# For the typical base to have one haplotype's depth, arms lie beside half the long backbones, and this much is found.
MIN_HALVING_SHARE = 0.25
# That takes so many bubbles whose arms are within this factor of each other in depth.
MIN_ALLELES, MAX_ALLELE_RATIO = 10, 3
# A deep backbone is a repeat of a neighbour that is this many times as long.
MIN_HOST_RATIO = 4
# A sample is a mixture if so much of it, and such a share, lies apart from the typical depth by more than the two
# depths of a diploid do. A trace of another organism does not count.
MIN_MIXTURE_KMERS, MIN_MIXTURE_SHARE, MIN_DEPTH_RATIO, MIN_MEMBER_DEPTH = 25_000, 0.1, 2.5, 2
# The spectrum of a mixture does not show how uneven each member is, so this much is assumed.
MIXTURE_SPREAD = 0.2

# Cleaning

MAX_CLEANING_ROUNDS = 12
# A dead end of up to so many times k is one read's error at any depth.
MAX_SURE_TIP_KS = 1.5
# In lengths of the longest tip, which is about a read: a weak link, a run of errors, and an arm that is an allele.
MAX_WEAK_LINK_TIPS, MAX_ERROR_TIPS, MAX_ALLELE_TIPS = 2, 3, 20
# The arms of a bubble differ in length by up to so many bases, if by error or as alleles, and by this share of it.
MAX_ERROR_INDEL, MAX_ALLELE_INDEL, MAX_INDEL_SHARE = 4, 50, 0.1
# A short edge may be an error if its rival is so many times as deep, and at the second ratio it is one at any depth.
MIN_ERROR_RATIO, MIN_DWARFING_RATIO = 4, 50
# Errors may reach this share of the local depth, or the spectrum's valley, but never this many copies.
ERROR_SHARE_OF_DEPTH, MAX_ERROR_COPIES = 0.2, 0.4
# A link is weak if its rivals are this many times as deep.
WEAK_LINK_RATIO = 2.5
# A variant with this many copies belongs to a repeat family, whose copies no walk will tell apart.
MIN_MINOR_COPIES = 5
# In a mixture, reads can follow each of two genomes that differ by this much, unless one is so many times as deep.
MIN_RELATIVE_DIVERGENCE, MAX_RELATIVE_RATIO = 0.008, 4
# A relative runs beside a backbone if its arms cover this share of it, and the backbone is longer than any repeat.
MIN_RELATED_SHARE, MIN_RELATED_KMERS = 0.3, 8000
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

# An edge this long is an anchor at any depth. A shorter one is likely or sure to be unique at these log odds.
MIN_LONG_KMERS, LIKELY_ODDS, SURE_ODDS = 1000, 1, 5
# Where depth is uneven no edge has those odds, so one may vote that is merely likelier unique than not.
UNEVEN_LIKELY_ODDS = 0
# A genome with so many alleles a base is a diploid. There a short edge under this many copies is one haplotype's.
MIN_ALLELE_RATE, MAX_HAPLOTIG_KMERS, MAX_HAPLOTIG_COPIES = 1e-4, 10_000, 0.7
# A short anchor has this many k-mers more than a variant's arm can have by two differences.
ANCHOR_MARGIN = 40
# Two walks meet on edges that together are unique at the first log odds. At the second, an anchor that two walks enter
# is unique all the same.
MEETING_ODDS, CERTAIN_ODDS = 2, 15
# The exit that a walk takes has this many times the votes of all others together.
MAJORITY = 4
# An exit with under a tenth of the votes expected is noise, and the true way on is missing from the graph.
MAX_SHORTFALL = 10
# Inside a repeat, an exit is refuted by a stretch that lacks so many reads and pairs to it, which by chance it does
# once in a thousand. It must lack this many more than the exit that is taken.
REFUTING_READS, MIN_REFUTING_MARGIN = 7, 4
# With more distinct reads and pairs within reach, a repeat has too many copies for that to be worth the time.
MAX_FAMILY_ITEMS = 2000
MAX_WALK_STEPS, MAX_RESOLVING_ROUNDS, MAX_SCAFFOLDING_ROUNDS = 1000, 6, 5
# In bases: a tandem loop or an allele is no longer than this, and two ways that rejoin do so within the second.
MAX_LOOP_BASES, MAX_REJOIN_BASES = 1000, 5000
# In a mixture, an exit with under the first share of a member's depth is another member's, and one with the second
# may be its own. The shortfall must be so many standard deviations: more in one sample, for there are many to try.
MAX_THIN_SHARE, MIN_EXIT_SHARE, POOLED_DEVIATIONS, SAMPLE_DEVIATIONS = 0.5, 0.6, 2, 3
# The arms of a bubble tell two strains apart if their depths differ by this many standard deviations.
STRAIN_DEVIATIONS = 1.5
# Fewer reads than this on an edge say too little of how the samples share it.
MIN_PROFILE_READS = 12
# A walk that leaves another's path by no more than k and this many bases has only taken the other side of a variant.
MAX_STRAY_MARGIN = 20
# Below this depth the true way on is often missing from the graph, so a contig does not run on into a repeat.
MIN_OVERHANG_DEPTH = 4
# An unplaced read is kept for gap filling if its mate lies this many bases or fewer from an edge's end.
NEAR_END_BASES = 1500
# So many pairs join two ends, and one fewer will do across a short gap. A read that is split knows its gap this well.
MIN_JOIN_PAIRS, SPLIT_READ_SD = 3, 5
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
# Routes whose lengths differ by no more than this are alleles, between which the consensus decides.
MAX_ROUTE_SPREAD = 10
# An exit is an error's, and no other route, if it has so few reads beside a majority, or under this share.
MAX_ERROR_READS, MIN_ROUTE_SHARE = 2, 0.03
