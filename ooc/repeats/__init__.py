"""What repeats allow: the limits of assembly, and ways to finish the hard regions."""
