"""Where to look: the map of the noise, and the peaks that stand out of it."""
