"""What the machine allows: memory, processors and disk."""
