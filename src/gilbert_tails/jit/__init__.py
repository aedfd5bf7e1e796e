"""How plain Python classes become compiled code."""
