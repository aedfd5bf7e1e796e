"""One module a method, each with `prepare` (see `sampler`) and a line in `registry`."""
