"""The volume of a unit ball, and in dimensions 1 to 3 that of the part which a box cuts off.

The latter goes by inclusion and exclusion: add the caps beyond each face, take off the wedges beyond two, and add
the corners beyond three. Nothing lies beyond two opposite faces.
"""

import math

from gilbert_tails.jit.structs import Point, helper


def ball_volume(dimension: int) -> float:
    return float(math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1))


def closing_chance(dimension: int) -> float:
    """The chance that two neighbours of a point are joined (Dall and Christensen, 2002)."""
    from scipy.special import betainc  # slow to import, and most jobs never get here

    return 1.5 * float(betainc((dimension + 1) / 2, 0.5, 0.75))


@helper
def _disc_corner(radius: float, a: float, b: float) -> tuple[float, float]:
    """The area of a disc beyond x = a and y = b, and the angle of its arc."""
    along_a, along_b = math.sqrt(radius * radius - a * a), math.sqrt(radius * radius - b * b)
    angle = math.atan2(along_a * along_b - a * b, a * along_b + b * along_a)
    return (radius * radius * angle - a * (along_a - b) - b * (along_b - a)) / 2, angle


@helper
def _ball_corner(a: float, b: float, c: float) -> float:
    """The volume beyond three planes, by the divergence theorem; Gauss-Bonnet gives the curved area."""
    if a * a + b * b + c * c >= 1 - 1e-12:
        return 0.0
    total = 2 * math.pi
    for _ in range(3):
        area, angle = _disc_corner(math.sqrt(1 - a * a), b, c)
        total -= a * (area + angle) + math.atan2(math.sqrt(1 - a * a - b * b), -a * b)
        a, b, c = b, c, a
    return total / 3


@helper
def _ball_wedge(a: float, b: float) -> float:
    """Twice `_ball_corner(a, b, 0)`, with a third of its inverse tangents."""
    if a * a + b * b >= 1:
        return 0.0
    half_edge = math.sqrt(1 - a * a - b * b)
    faces = a * (3 - a * a) * math.atan2(half_edge, b) + b * (3 - b * b) * math.atan2(half_edge, a)
    return (2 * math.atan2(half_edge, a * b) + 2 * a * b * half_edge - faces) / 3


@helper
def cut_off(point: Point, sides: Point) -> float:
    """The volume of the part of the unit ball around the point that lies outside the box."""
    dimension = len(point)
    lost = 0.0
    for face in range(2 * dimension):
        a = _clearance(point, sides, face)
        if a >= 1:
            continue
        if dimension == 1:
            lost += 1 - a
        elif dimension == 2:
            lost += math.acos(a) - a * math.sqrt(1 - a * a)
        else:
            lost += math.pi * (1 - a) * (1 - a) * (2 + a) / 3
        for second in range(face // 2 * 2 + 2, 2 * dimension):
            b = _clearance(point, sides, second)
            if a * a + b * b >= 1:
                continue
            lost -= _disc_corner(1.0, a, b)[0] if dimension == 2 else _ball_wedge(a, b)
            for third in range(second // 2 * 2 + 2, 2 * dimension):
                lost += _ball_corner(a, b, _clearance(point, sides, third))
    return lost


@helper
def _clearance(point: Point, sides: Point, face: int) -> float:
    return sides[face // 2] - point[face // 2] if face % 2 else point[face // 2]
