"""The thresholds of finding strains and haplotypes. Depths are read depths, and costs are natural logs."""

# Species

# They are found among so many of the longest drafts, of at least so many bases. One has at least the third number.
LONGEST_DRAFTS, MIN_SPECIES_DRAFT, MIN_SPECIES_BASES, MAX_SPECIES = 20_000, 1000, 10_000, 2000
# For telling species apart, the samples are pooled into up to so many groups.
PROFILE_GROUPS = 32
# Along a genome, the log of its depth varies by about the first number, and a sample's share of that by the second.
DEPTH_SPREAD, SHARE_SPREAD = 0.15, 0.07
# In one sample of a community, GC must help. It varies by about this much among a microbe's long drafts.
GC_SPREAD = 0.02
# A draft belongs to a species within this mean square of deviations.
MAX_MISFIT = 9

# Whether a species has several strains

# A hot spot of errors gives a second allele in up to about this share of the reads.
HOT_SPOT_SHARE = 0.04
# Illumina's instruments misread these first bases as the second far more often than that, after motifs such as GG.
RECURRING_ERRORS = ["TG", "AC"]
# A second strain or haplotype shows in this share of the windows of so many bases, and in at least so many of them.
# The variants between the copies of a repeat lie in few.
MIN_VARIED_SHARE, VARIED_WINDOW_BASES, MIN_VARIED_WINDOWS = 0.3, 5000, 2
# Drafts of so many windows belong to different species if their shares of varied ones differ by more than this.
MIN_COMPARED_WINDOWS, MAX_VARIED_DIFFERENCE = 4, 0.7

# The shares of the strains

MAX_HAPLOTYPES = 8
# They are fitted to up to so many sites, from up to so many drafts. With many samples, sites times samples stay under
# the third number.
FITTED_SITES, FITTED_DRAFTS, FITTED_COUNTS = 600, 48, 30_000
# Each start is given so many rounds, and the best of them the second number more. Links then refine it the third.
TRIAL_ROUNDS, FINAL_ROUNDS, LINKED_ROUNDS = 8, 40, 4
# One more haplotype must explain each site better by this much, beside what its shares cost. It must have this share of
# the reads, and differ from each other one at this share of the sites.
MIN_GAIN_A_SITE, MIN_HAPLOTYPE_SHARE, MIN_DISTINCT_SHARE = 0.05, 0.02, 0.03
# Errors mimic a haplotype that has under the first share of every sample. It must have the second share of a fair part
# of the sites to itself.
MAX_MIMICKED_SHARE, MIN_OWN_SITES = 0.2, 0.5
# Where more than this share of the clear sites fit no set of the haplotypes, there are more than the data can part.
MAX_UNEXPLAINED_SHARE = 0.1
# Two shares that differ by less than this part of their sum say nothing of the phase, for bias gives as much.
MIN_SHARE_CONTRAST = 0.2

# Alleles

# The chance that a read shows the wrong allele: at a substitution, at an indel or junction, and in a long read.
SUBSTITUTION_ERROR, INDEL_ERROR, LONG_READ_ERROR = 0.005, 0.04, 0.08
# The chance that a fragment's alleles belong to no haplotype, as a chimera's or another copy's do.
STRAY_CHANCE = 0.005
# This share of the true sites sets one haplotype apart from all others.
PRIVATE_SHARE = 0.7
# A site may be no variant, and have its second allele at one of these rates in all haplotypes. The first are errors.
# The others leave it unexplained. Each has the chance that follows them.
ERROR_RATES, ERROR_CHANCE = (0.01, 0.03, 0.06, 0.1), 0.02
UNEXPLAINED_RATES, UNEXPLAINED_CHANCE = (0.18, 0.28, 0.39, 0.5), 0.001
# An allele, a phase or a label stands if any other costs this much more. One fragment never gives that.
MARGIN = 5.0
# The shares of the samples are worth this much of their face value, for reads are not quite independent.
SHARE_WEIGHT = 0.5
# A haplotype is left out where it has so few reads that more than this many of its alleles a base would be missed.
MAX_MISSED_ALLELES = 5e-5
# A block of sites that is phased as one has about so many alleles of fragments.
BLOCK_OBSERVATIONS = 150_000
