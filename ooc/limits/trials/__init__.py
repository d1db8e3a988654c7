"""Four assembly algorithms, tried on simulated error-free reads. They see the reads and nothing else."""
