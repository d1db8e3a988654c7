"""The thresholds of the report's verdict. Depths are read depths unless they say k-mer."""

# Below the first depth, gaps come by chance; the second is what to aim for.
THIN_DEPTH, GOOD_DEPTH = 20, 50
# Only the longest contigs, which hold this share of the bases, have a say in what limits the assembly.
MAIN_SHARE = 0.9
# Up to so many ends that no pair goes on from may be those of chromosomes, segments or targeted regions.
MAX_OWN_ENDS = 100
# A member of a community assembles well from about this depth.
MEMBER_DEPTH = 10
# Below this k-mer depth the genome's peak cannot be told from the errors.
MIN_PEAK_DEPTH = 5
# The fitted peak lies within this factor of the graph's depth, which tells a diploid's second peak from its first.
MAX_PEAK_SHIFT = 1.3
# A low peak is the alleles' only if bubbles in the graph bear out this share of it. Else it is uneven depth.
MIN_ALLELES_SEEN = 0.25
# Where bubbles hold this share of the genome, alleles run together and many stay in the graph, so the peak tells more.
DENSE_ALLELES = 0.1
MIN_HETEROZYGOSITY = 1e-4
# Where contigs explain the reads and yet fall short of the estimated size by this factor, deep molecules inflate it.
MAX_SIZE_RATIO = 2
# In k-mer depth: a thinner transcript is often a fragment.
MIN_TRANSCRIPT_DEPTH = 5
# The spectrum's peaks cannot be fitted where counts vary beyond chance by this share of their square.
MAX_PEAK_DISPERSION = 0.1
# A sample is a community if this share and so many of its bases lie so many times above or below the typical depth.
MIN_MEMBERS_SHARE, MIN_MEMBERS_BASES, MEMBER_RATIO = 0.1, 25_000, 2.5
