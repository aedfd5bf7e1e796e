"""P-values for a user's own points: read them, measure their graph, and compare it with uniform points."""
