"""Searches that fit all their tones in one bank, and seek no shapes: no gates, and no splines."""
