"""`--exclude`: dropping the reads of a host or a spike-in before they are stored."""
