"""Stored files: their formats, their records and the digests of the code that made them."""
