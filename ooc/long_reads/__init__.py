"""Long reads and trusted contigs as paths of edges, and their consensus where the graph has a gap."""
