"""Sorting, joining and ranking rows of integers out of core."""
