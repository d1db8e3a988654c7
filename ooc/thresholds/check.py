"""The thresholds by which a run judges its own result. Depths are read depths, and lengths are in bases."""

# The k-mers

# About so many of the genome's k-mers are checked. One of them that no read has is a QV of over 70.
CHECKED_KMERS = 300_000
# A k-mer with this share of a genome's depth belongs to both of its haplotypes.
MIN_SHARED_DEPTH = 0.75

# The main genome

# It is found among so many of the longest contigs, of which the second number may stand for it.
LONGEST_CONTIGS, MEDOID_CANDIDATES = 1000, 32
# A contig's composition is that of up to so many windows, of at least so many bases if it has several.
COMPOSITION_WINDOWS, COMPOSITION_WINDOW_BASES = 16, 20_000
# Two genera differ by 0.15 to 0.6 in their tetramers, and the 20 kb windows of one genome by 0.05 to 0.1. A second
# genome lies the first distance from the main one, and so many times as far as the contigs of each from their own.
MIN_COMPOSITION_DISTANCE, MIN_COMPOSITION_GAP = 0.13, 2
# Less than this share of the bases with another composition, or than so many, may be plasmids, islands or satellites.
MIN_SECOND_GENOME_SHARE, MIN_SECOND_GENOME_BASES = 0.1, 80_000
# A contig is deeper than the main genome from the first ratio on, and thinner from the second, which lies below a sex
# chromosome's. Where the main genome's own depth varies, it takes so many deviations.
MIN_DEEPER_RATIO, MAX_THINNER_RATIO, DEPTH_DEVIATIONS = 1.3, 0.4, 3.5
# A contig of the second genome lies within this factor of its depth, or within those deviations.
MAX_SECOND_GENOME_RATIO = 2
# A circle of up to this share of the main genome is an element, and a larger one is a chromosome.
MAX_ELEMENT_SHARE = 0.15
# A contig is a repeat if this share of it lies in edges of several copies.
MIN_REPEAT_SHARE = 0.5

# Variants

# A place is heterozygous if its second allele has this share of the reads.
MIN_HETEROZYGOUS_SHARE = 0.25
# From this share on, a second allele in a pile of several copies leaves the base in doubt.
MIN_DOUBTFUL_SHARE = 0.1

# Flags

# Below this depth, gaps and wrong bases come by chance.
MIN_DEPTH = 10
# A sample is contaminated if its foreign contigs have this share of the main genome's length, or of the reads.
MAX_FOREIGN_BASES, MAX_FOREIGN_READS = 0.1, 0.03
# A species is the main genome if their depths lie within this factor.
MAX_SPECIES_RATIO = 1.6
# Two relatives were assembled if one runs beside this share of the main genome.
MAX_RELATED_SHARE = 0.25
MIN_COMPLETENESS = 0.9
