"""Measure our speed beside that of our peers."""
