"""Verify a results folder, and trace its numbers."""
