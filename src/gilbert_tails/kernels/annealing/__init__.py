"""The kernels of `annealed`, in which points move and leave as well as arrive."""
