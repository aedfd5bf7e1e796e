"""A probability against the level, the number of points or the intensity."""
