"""What is asked: the window, the law of the point count, statistics, events and closed forms."""
