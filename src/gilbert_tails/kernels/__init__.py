"""The compiled sampling loops, and the grids that they share. Lengths are in radii."""
