"""What is asked: the model, the law of the point count, events and closed forms."""
