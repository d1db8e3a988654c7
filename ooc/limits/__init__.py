"""The read length and depth that a genome needs, after Bresler, "Statistical methods for genome assembly"."""
