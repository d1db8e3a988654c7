"""The string graph and the edits on it, whichever method built it."""
