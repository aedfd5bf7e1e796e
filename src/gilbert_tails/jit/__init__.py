"""How plain Python classes become compiled code. Only `compiler` and `cache` import Numba."""
