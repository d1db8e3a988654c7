"""`ooc resolve`: separating the copies of repeats by likelihood, after Bresler's Piper."""
