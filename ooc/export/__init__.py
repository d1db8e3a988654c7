"""`ooc reads`: the reads of a run as FASTA or SAM, placed on its contigs by the mapper of the consensus."""
