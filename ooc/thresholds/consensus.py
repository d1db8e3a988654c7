"""The thresholds of the pile-up consensus, which genomes and transcripts share. Lengths are in bases."""

# Placing reads

# A seed is unique in most of a large genome, and yet survives a strain's differences in most reads.
SEED_BASES, SEEDS_PER_READ, MAX_SEED_COPIES = 24, 4, 8
# Seeds of one read agree if they place it within this many bases.
MAX_SEED_DRIFT = 24
# A read without a place of its own is sought beside its mate, if their insert is no longer than this.
MAX_RESCUE_INSERT = 1000

# Aligning them

# An alignment grows from so many bases that match exactly.
MIN_EXACT_BASES = 14
# A match scores 1. An alignment is given up this far below its best, and runs to the read's end if that costs little.
MISMATCH_COST, GAP_COST, MAX_SCORE_DROP, END_BONUS = 3, 5, 20, 4
# An indel has at most so many bases, and is believed if at least so many after it match.
MAX_INDEL, MIN_BASES_AFTER_INDEL = 24, 10
# A contig explains a read that aligns over this share of the bases that could, with at least this identity.
MIN_ALIGNED_SHARE, MIN_EXPLAINED_IDENTITY = 0.5, 0.9

# Depths, as MetaBAT's jgi_summarize_bam_contig_depths takes them, for binners are tuned to those.

MIN_DEPTH_IDENTITY, DEPTH_MARGIN = 0.97, 75

# Calling

# A variant has this many reads, and more than sequencing errors at this rate give by three standard deviations.
MIN_VARIANT_READS, ERROR_RATE = 3, 0.01
# A primer lies within so many bases of a fragment's end. Fragments end alike in stacks of at least so many reads, if
# no more than so many of those hold most of the ends there.
FRAGMENT_END_BASES, MIN_STACK_READS, MAX_STACKS = 30, 4, 4
# Such ends have so many votes together, or this share of the other reads' votes.
MIN_STACK_VOTES, STACK_VOTE_SHARE = 2.0, 0.05
# An error that recurs does so on one strand. A minor variant needs both if the other should have shown it this often.
MIN_MISSED_READS = 3
# Where the pile is this much deeper than its contig, it holds other copies of a repeat, and their majority replaces
# only a base that has under this share of the majority's reads.
MAX_OWN_DEPTH, MAX_OUTVOTED_SHARE = 1.5, 0.2
# A join is broken where so many reads are clipped, or so many pairs on each side have their mates elsewhere, while at
# most so many go across.
MIN_CLIPPED_READS, MIN_DISCORDANT_PAIRS, MAX_SPANNING = 4, 5, 1
# Where no pair goes across, this many from both sides together are enough, if that is one for so many reads there.
MIN_UNOPPOSED_PAIRS, READS_PER_UNOPPOSED_PAIR = 2, 2
# A false join lies in a stretch that its two sides share, so a pair goes across only with this many bases on each side.
FRAGMENT_MARGIN = 40
# A place that so few reads cover and nothing goes across is broken if a repeated seed lies within so many bases,
# and its draft has no more than this depth.
MAX_THIN_READS, REPEAT_REACH, MAX_THIN_DEPTH = 6, 80, 10
# A chimeric fragment gives this many reads across its junction, with its mate or a duplicate. A read of another
# library confirms a place if it has this many bases on each side.
MAX_CHIMERIC_READS, CONFIRMING_BASES = 4, 10
# A read spans a place if it has this many bases on each side.
SPANNING_BASES = 10

# Alleles

# An allele of up to so many bases is sought among the graph's other ways. Its ends lie in up to so many drafts.
MAX_LONG_ALLELE, MAX_ALLELE_PLACES = 50_000, 4
# The reads of a long allele stop agreeing with the draft within so many bases of each other.
JUNCTION_SLACK = 4
# So many fragments at a site are enough to tell which of several strains have it.
MAX_OBSERVED_FRAGMENTS = 1000
# For haplotypes, depths are summed in bins of so many bases, which show where a strain has too few reads.
BIN_BASES = 512
# A long read is placed in tiles that are short enough for its indels to leave them near one diagonal.
LONG_TILE_BASES = 128

# Under this share of reads explained, a run warns.
MIN_READS_EXPLAINED = 0.8
# From this depth on, lack of reads is not what keeps a sequence in pieces.
MIN_DEEP = 15
# Reads look like RNA if they give so many deep contigs, typically no longer than this, whose depths span this factor.
MIN_TRANSCRIPTS, MAX_TRANSCRIPT_BASES, MIN_EXPRESSION_RANGE = 10, 4000, 4
