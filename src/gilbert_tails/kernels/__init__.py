"""Compiled code. Lengths are in units of the radius; callers allocate, kernels fill."""
