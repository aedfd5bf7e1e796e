"""The Python side of the Snakefile."""
