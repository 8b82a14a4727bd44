"""Mains hum: `series.py` measures it in a few seconds, and `removal.py` takes it out."""
