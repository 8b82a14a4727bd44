"""The search of one window of a track, which needs its lines and no search for their shapes."""
