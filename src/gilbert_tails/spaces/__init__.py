"""Where the points lie. Lengths are in radii. Samplers know a window only through the methods of its space."""
