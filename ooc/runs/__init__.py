"""A run from outside: its request and settings, launching, opening and adding reads."""
