"""One module a method, each with `prepare` (see `estimators.sampler`) and a line in `estimators.registry`."""
