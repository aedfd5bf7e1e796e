"""Ways to draw the next point, one a module (see `interfaces`)."""
