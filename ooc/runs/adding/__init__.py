"""Taking more reads into a run: the next generation is built beside the old one, and then takes its place."""
