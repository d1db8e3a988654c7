"""A de novo short-read assembler that runs out of core."""
