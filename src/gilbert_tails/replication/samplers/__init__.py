"""The preprint's own samplers, corrected. `estimate()` loads one only if it is asked for by name."""
