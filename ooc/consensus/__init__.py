"""The pile-up of reads on finished sequences: their consensus, variants, depths and contradicted joins."""
