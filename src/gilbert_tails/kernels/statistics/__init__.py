"""Graph statistics, updated as points are added: one a module (see `interfaces`)."""
