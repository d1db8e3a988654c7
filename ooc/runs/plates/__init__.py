"""`--each`: a plate, which is a folder with a run for each sample and one table of them all."""
