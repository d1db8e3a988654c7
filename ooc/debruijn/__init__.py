"""Counting k-mers and compacting them into unitigs."""
