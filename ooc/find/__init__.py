"""`ooc find`: where a sequence went in a run."""
