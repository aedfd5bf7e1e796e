"""Graph statistics that only grow as points are added, one a module (see `interfaces`)."""
