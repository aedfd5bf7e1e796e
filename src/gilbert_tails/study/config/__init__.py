"""A config file: reading it, checking its keys and expanding its grids."""
