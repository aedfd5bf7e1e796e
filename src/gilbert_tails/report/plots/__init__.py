"""One module for each kind of figure; `plot(rows)` draws it."""
