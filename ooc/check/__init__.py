"""A run's check of itself: its contigs against the k-mers of its reads, what each contig is, and the verdict."""
