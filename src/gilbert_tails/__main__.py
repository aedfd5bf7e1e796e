"""`python -m gilbert_tails` is the command line."""

from gilbert_tails.cli import main

main()
