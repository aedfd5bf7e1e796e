"""Scientific notation from logarithms, so that nothing underflows. Results read like `2.024e-3`."""

import math


def _split(log10: float, decimals: int) -> tuple[float, int]:
    exponent = math.floor(log10)
    if round(10 ** (log10 - exponent), decimals) >= 10:
        exponent += 1
    return 10 ** (log10 - exponent), exponent


def power_of_ten(log10: float, digits: int = 2) -> str:
    if log10 == -math.inf:
        return "0"
    mantissa, exponent = _split(log10, digits - 1)
    return f"{mantissa:.{digits - 1}f}" + (f"e{exponent}" if exponent else "")


def with_error(log10: float, rel_error: float) -> str:
    """`(2.0239 ± 0.0013)e-3`: one exponent, and as many digits as give the error two."""
    if rel_error < 1e-9:
        return power_of_ten(log10, 8)
    decimals = max(1 - math.floor(math.log10(10 ** (log10 % 1) * rel_error)), 1)
    mantissa, exponent = _split(log10, decimals)
    pair = f"{mantissa:.{decimals}f} ± {mantissa * rel_error:.{decimals}f}"
    return f"({pair})e{exponent}" if exponent else pair


def probability(log10: float | None, rel_error: float | None, upper_bound: float) -> str:
    """An estimate with its error, or only its upper bound if no sample hit the event."""
    if log10 is None or rel_error is None:
        return f"< {power_of_ten(math.log10(upper_bound))}" if upper_bound else "0"
    return with_error(log10, rel_error) if log10 or rel_error else "1"
