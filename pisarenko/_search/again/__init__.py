"""Tones that come again: each has one frequency and one decay, and a new amplitude each time.

Struck modes, keys and test steps are exactly that. They may start and stop at any times, each on
its own, so no cut of the record would part them. `search.py` tells the whole method.
"""
