"""Bases, k-mers and minimizers."""
