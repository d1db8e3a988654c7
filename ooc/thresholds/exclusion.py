"""The thresholds of `--exclude`. Lengths are in bases."""

# Unrelated genomes share a seed of this length only in their most conserved genes.
SEED_BASES = 31
# A read gives so many seeds, spread along it. They cover one of the usual length.
SEEDS_PER_READ = 8
# A small reference gives one k-mer in the first number as a seed, so that the shortest reads have some. That thins out
# to the second as it grows, by one for each so many bases, which holds a mammal's index to a few gigabytes.
MIN_SEED_SPACING, MAX_SEED_SPACING, BASES_PER_SPACING = 2, 8, 250_000
# A read matches if seeds of the reference cover this share of as much of it as its seeds can. A conserved stretch of an
# rRNA gene covers less, and a host that differs from its reference at one base in fifty covers more in one mate.
MIN_COVERED_SHARE = 0.45
# A seed has low complexity above this score, which is DUST's: the number of pairs of its triplets that are alike.
# Random bases score 6, those of an 80% AT genome 16, and a tandem repeat of six bases, as in telomeres, 56.
MAX_TRIPLET_PAIRS = 45
