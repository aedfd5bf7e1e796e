"""Graph statistics: a module for each, and the algorithms that several of them share."""
