"""Runs ooc beside other assemblers on made-up reads: `python -m benchmarks --help`."""
