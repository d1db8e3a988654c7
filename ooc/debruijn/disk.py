"""The most disk that a genome's run will hold, from the sampled spectrum. The rates were measured on runs."""

from ooc.engine.system.disk import DiskNeeds

# A lean run counts in so many passes, so that a pass's super-k-mers take about as much disk as the reads do.
LEAN_PASSES = 4
# Bytes for each base of the reads: stored; as the samples of `survey` or the pieces of `consensus`; as super-k-mers.
READ_BYTES, PIECE_BYTES, SUPERKMER_BYTES = 0.28, 0.45, 1.0
# Bytes for each k-mer that is kept: for its count and place beside its bases, and in compaction.
KMER_BYTES, COMPACTING_BYTES = 4, 10
# Bytes for each base of the thin reads, whose k-mers are nearly all kept and fall into short fragments; and if lean.
THIN_BYTES, LEAN_THIN_BYTES = 7, 3.2


def disk_needs(bases: int, thin_bases: int, kmers: int, k: int) -> DiskNeeds:
    """`kmers` is the number that `count` will keep."""
    compacting, stored = COMPACTING_BYTES * kmers, (KMER_BYTES + k / 4) * kmers
    usual = max(THIN_BYTES * thin_bases, stored + max(SUPERKMER_BYTES * bases, compacting))
    counting = SUPERKMER_BYTES * bases / LEAN_PASSES + compacting / 2
    lean = max(LEAN_THIN_BYTES * thin_bases, PIECE_BYTES * bases, compacting, counting)
    return DiskNeeds(int(READ_BYTES * bases + usual), int(READ_BYTES * bases + lean))
