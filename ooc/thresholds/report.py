"""The thresholds of the report's account. Depths are read depths unless they say k-mer."""

# Below the first depth, gaps come by chance; the second is what to aim for.
THIN_DEPTH, GOOD_DEPTH = 20, 50
# Only the longest contigs, which hold this share of the bases, have a say in what limits the assembly.
MAIN_SHARE = 0.9
# Up to so many ends that no pair goes on from may be those of chromosomes, segments or targeted regions.
MAX_OWN_ENDS = 100
# A member of a community assembles well from about this depth.
MEMBER_DEPTH = 10
# Rarer variants than this may be errors or collapsed repeats.
MIN_HETEROZYGOSITY = 1e-4
# In k-mer depth: a thinner transcript is often a fragment.
MIN_TRANSCRIPT_DEPTH = 5
