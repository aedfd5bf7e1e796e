"""What concerns the preprint alone: its published values, our verdicts and its formulas as printed."""
