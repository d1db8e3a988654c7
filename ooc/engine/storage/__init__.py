"""Checksummed files, and the tables and arrays that are made of them."""
