"""A run folder's records: what is finished, whose it is, and what can be kept."""
