"""The string graph from overlaps of whole reads."""
