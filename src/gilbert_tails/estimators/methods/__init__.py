"""One module for each method. It declares a `Method`, and has a line in `estimators.registry`."""
