"""Transcriptome assembly: cleaning at every depth, graph reductions, and isoforms."""
