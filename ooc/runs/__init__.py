"""A run from outside: its request and settings, launching, opening and adding reads.

A user's choices go one way: `settings` checks them, `request` holds them, and `launching` runs their stages.
"""
