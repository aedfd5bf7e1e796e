"""What all methods share: random streams, summaries, diagnostics and the choice of method."""
