"""`ooc extend`: growing seeds into their flanks, after Bresler's Telescoper."""
