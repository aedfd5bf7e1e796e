"""Where the points lie. Lengths are in radii. No code above this layer knows the shape of a window."""
