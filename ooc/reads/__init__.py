"""Parsing, trimming and storing reads."""
