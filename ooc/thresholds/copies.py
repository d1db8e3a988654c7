"""The thresholds of the model of depth and copy number. Depths are k-mer depths, and costs are natural logs."""

# Depth

# Bias in a library adds variance that does not average out along an edge, as a share of the depth's square.
BIAS_VARIANCE = 0.003
# Small swings of depth average out over edges longer than a fragment.
DISPERSION_BASES = 400
# Large swings, as after amplification, are longer than any edge, whose depth then varies by up to so many times what
# the counts within a block do.
MAX_LONG_SWING = 1.5
# Real depths have outliers: a cost beyond this grows only as its log, as under Student's t.
TAIL_FREEDOM = 8
# The density of a log depth that could be anything, and the chance that it is so: in any sample, and with --meta.
FLAT_DENSITY, FOREIGN_CHANCE, META_FOREIGN_CHANCE = 0.2, 0.02, 0.05
# An error of a few reads has up to this depth, but never this many copies.
ERROR_DEPTH, MAX_ERROR_COPIES = 2.5, 0.35
# Each possible error recurs in about this share of a rival's reads, and so is this likely at any lesser depth.
RECURRING_SHARE, RECURRING_DENSITY = 0.004, 3
# A rare variant or a hot spot of errors has up to this many copies, and this density there.
MAX_VARIANT_COPIES, VARIANT_DENSITY = 0.2, 0.03
# In a diploid this share of the short edges is one haplotype's, and few of those are longer than the second number.
HAPLOTYPE_SHARE, HAPLOTYPE_KMERS = 0.3, 10_000
# Where depth swings too much to tell, two like sequences are variants of one copy, at up to these log odds.
UNEVEN_SINGLE_ODDS = 3
# Exact repeats that are longer than typical are rarer by this power of their length.
TYPICAL_REPEAT_KMERS, REPEAT_RARITY = 300, 1.5
# What has two copies often has more, so each further one costs only this share of the second.
FURTHER_COPY_SHARE = 0.3

# Conservation

# Rounds of messages: before the last round of cleaning, and for the final numbers of copies.
CLEANING_MESSAGES, FINAL_MESSAGES = 2, 5
# A copy may end where no read goes on. That costs more the deeper its molecule is.
MIN_GAP_COST, GAP_COST_PER_DEPTH, MAX_GAP_COST = 0.5, 0.35, 6
# No link is so sure that its copy must pass the edges on both sides.
MAX_CONSERVATION_COST = 12
# A link binds two molecules by this many times minus the log of the share by which their depths differ.
LEVEL_SHARPNESS = 6
# However short an edge is, it passes on this share of what its depth says.
MIN_DEPTH_SHARE = 0.3

# Molecules

# A backbone shows a depth of its own from this length on, and does so anew for each block, which outvotes any repeat.
MIN_BACKBONE_KMERS, BLOCK_BASES = 1000, 100_000
# The blocks of like depth count for so many k-mers beside a block's own.
POOLED_KMERS = 30_000
# Up to this many times a depth is still one copy of it.
MAX_SINGLE_COPIES = 1.4
# Where depth is uneven, so is any within this many deviations of its log.
MAX_SINGLE_DEVIATIONS = 2.5
# A molecule is handed from backbone to backbone so many times. A long one takes it only from a host that is so many
# times as weighty, and a host that is far too deep loses the third number from the log of its weight.
HOSTING_ROUNDS, MIN_HOST_RATIO, DEEP_HOST_HANDICAP = 5, 4, 3
# The two ways of a bubble meet within so many landings each.
MAX_LANDINGS = 3
# Two alleles differ in length by up to so many bases and this share of it, and in depth by up to this factor.
MAX_ALLELE_INDEL, MAX_INDEL_SHARE, MAX_ALLELE_RATIO = 50, 0.1, 3
# A molecule with so many alleles a base is diploid, beyond the few that hot spots of errors give anywhere.
MIN_HETEROZYGOSITY, CHANCE_ALLELES = 1e-4, 4
# A block is made of paralogs, up to so many, if this share of it is single copies.
MAX_PARALOG_COPIES, MIN_SINGLE_SHARE = 4.5, 0.2
# Reads can follow each of two genomes that differ by this much, unless one is so many times as deep. Together they
# have at most so many times the depth of a block that is mostly one of them.
MIN_RELATIVE_DIVERGENCE, MAX_RELATIVE_RATIO, MAX_RELATED_COPIES = 0.0055, 4, 2.5
# A long backbone of at least this depth is the relative of a clearly deeper molecule that it leads into.
MIN_LINKED_RELATIVE_DEPTH = 5
# An arm is the relative's within this factor of its depth.
MAX_RELATIVE_SPREAD = 2.5
# One relative gives one arm at a place. Where more than this share of what has arms has several, it is a swarm.
MAX_CROWDED_SHARE = 0.25
# Two arms are equally deep if their mean chi-square is below the first number; no arm adds more than the second.
# That adds up to so much to the log odds of haplotypes, or takes it off.
MAX_EVEN_CHI_SQUARE, MAX_CHI_SQUARE, MAX_BALANCE_ODDS = 1.8, 9, 4
# Those odds fall by one for each so much of divergence, and start from the priors: by default, with --meta, and for
# each --ploidy.
TYPICAL_HETEROZYGOSITY, DIPLOID_ODDS, META_DIPLOID_ODDS, PLOIDY_ODDS = 0.007, 1, -7, {1: -10, 2: 15}

# Below these odds a molecule's like sequences are strains, which are merged only where they are short.
MIN_DIPLOID_ODDS = -2

# Roles

# An edge is trusted from these log odds of being unique. It is an anchor from the second, which fall to the first for
# an edge that is long or has a dead end, so that it can be joined across its gap.
TRUSTED_ODDS, ANCHOR_ODDS = 0.5, 5
# A short anchor has this many k-mers more than a variant's arm can have by two differences.
ANCHOR_MARGIN = 40
# Two ways that differ in length by no more than this differ only in bases, between which the consensus decides.
MAX_VARIANT_INDEL = 10
