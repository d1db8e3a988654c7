"""Walks through the graph, scored by reads and pairs: what `extend` and `resolve` share."""
