"""Plant one group of points that causes an event, and draw the other points around it. See docs/methods.md."""
