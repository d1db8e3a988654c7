"""Strains and haplotypes: which species have several, in what shares, and which alleles each has."""
