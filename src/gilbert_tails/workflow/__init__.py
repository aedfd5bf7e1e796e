"""The Python side of the Snakefile."""

from gilbert_tails.store.sources import SHIPPED

RULES = str(SHIPPED / "Snakefile")  # A project's own Snakefile includes this.
