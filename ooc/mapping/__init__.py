"""Mapping reads onto the graph, and what follows from that: insert sizes and the evidence for walks."""
