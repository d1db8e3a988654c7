"""Reading users' files: one text layer under FASTQ, FASTA, GFA and BAM."""
