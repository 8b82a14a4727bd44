"""Records of several events: their soundings, the rows that pool them, and the events."""
