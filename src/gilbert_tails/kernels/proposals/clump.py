"""A mixture of the tilted proposal and proposals that plant one clump.

A planting component draws each point, with probability `share`, from a Gaussian around a centre on
a lattice, and otherwise from a milder tilt. A sample is weighed against the tilted proposal and
every component at every centre near its densest spot; one whose own centre is not among these
counts 0. So the cost does not grow with the number of centres. See docs/methods.md.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from gilbert_tails.kernels.balls import ball_in_window
from gilbert_tails.kernels.grid import Grid, degree_at, neighbours, offset, point_at, wrapped, wraps
from gilbert_tails.kernels.interfaces import begin, draw, weigh
from gilbert_tails.kernels.jit import Floats, Point, Rng, State, helper, implements, inline, state
from gilbert_tails.kernels.lattice import AXES, Cell, Lattice, around, cell_of, lift, make_lattice
from gilbert_tails.kernels.proposals.tilted import (
    Tilt,
    Tilted,
    account,
    attracted_point,
    linear_density,
    log_ratio,
    restart,
    steered_tilt,
    tilt_for,
)

COMPONENT = np.dtype([(name, np.float64) for name in ("chance", "share", "spread", "excess", "final")])
_CUT = 4.0  # Gaussians end at so many spreads, so that far points drop out exactly.
_STEPS = 2  # Centres count up to so many lattice steps from the densest spot.
_SPACING = 0.3  # of the centres, for a small clump
SMALL_CLUMP = 20  # points
_NO_CLUMP = -1


class Clump(NamedTuple):
    tilted: Tilted
    tilted_chance: float
    components: State
    centres: Lattice
    centrings: int  # steps that look for the densest spot
    history: State  # for each point, what its density under any component depends on
    work: Floats  # for each nearby centre, a running product and its logarithm so far
    profiles: Floats  # for each axis and nearby centre, the Gaussian's mass and its density at a point
    state: State


def clump_points(components: State) -> float:
    return float(np.median(components["share"] * components["final"]))


def make_clump(tilted: Tilted, components: State, sides: Point, capacity: int) -> Clump:
    # A large clump tells its centre more exactly, so the centres must lie closer and be looked for with more care.
    fineness = math.sqrt(max(clump_points(components) / SMALL_CLUMP, 1))
    history = np.empty(capacity, [(name, np.float64) for name in ("degree", "ball", "mean_degree", "tilted")])
    width = 2 * _STEPS + 1
    variables = state(component=int, slab=int, row=int, column=int, densest=int, edges=int)
    return Clump(
        tilted,
        1 - float(components["chance"].sum()),
        components,
        make_lattice(sides, _SPACING / fineness),
        1 if fineness == 1 else 4,
        history,
        np.empty((2, width**AXES)),
        np.empty((2, AXES, width)),
        variables,
    )


@inline
def _bulk_tilt(proposal: Clump, dimension: int, component: int, new: int, mean_degree: float) -> Tilt:
    chosen = proposal.components[component]
    return tilt_for(proposal.tilted.setting, dimension, chosen.excess, chosen.final - new, mean_degree)


@helper
def _gaussian_point(rng: Rng, grid: Grid, centres: Lattice, cell: Cell, spread: float) -> Point:
    point = sides = grid.sides
    for axis in range(len(sides)):
        lifted = AXES - len(sides) + axis
        centre = (cell[lifted] + 0.5) * centres.widths[lifted]
        low, high = max(centre - _CUT * spread, 0.0), min(centre + _CUT * spread, sides[axis])
        if wraps(grid):  # There the Gaussian ends where it would meet itself.
            low, high = centre - min(_CUT * spread, sides[axis] / 2), centre + min(_CUT * spread, sides[axis] / 2)
        while True:  # From a uniform draw, which stays quick in a window thinner than the spread.
            position = low + rng.random() * (high - low)
            if ((position - centre) / spread) ** 2 < 2 * rng.standard_exponential():
                break
        point = tuple_setitem(point, axis, position)
    return wrapped(grid, point)


@implements(begin, Clump)
def _begin(proposal: Clump, rng: Rng, grid: Grid) -> None:
    restart(proposal.tilted)
    now = proposal.state[0]
    now.component, now.densest, now.edges = _NO_CLUMP, 0, 0
    rest = rng.random() - proposal.tilted_chance
    while rest >= 0 and now.component + 1 < len(proposal.components):
        now.component += 1
        rest -= proposal.components[now.component].chance
    now.slab = int(rng.random() * proposal.centres.shape[0])
    now.row = int(rng.random() * proposal.centres.shape[1])
    now.column = int(rng.random() * proposal.centres.shape[2])


@implements(draw, Clump)
def _draw(proposal: Clump, rng: Rng, grid: Grid, new: int, value: int) -> tuple[Point, int]:
    now, tilted = proposal.state[0], proposal.tilted
    mean_degree = tilted.state[0].mean_degree
    # For triangles the edges may pass their threshold before the event comes. The tilt then ends.
    steered = steered_tilt(tilted, len(grid.sides), new, min(now.edges, int(tilted.setting.threshold)))
    steered = Tilt(max(steered.slope, 0.0), steered.look_ahead, steered.mean_score)
    planted = now.component != _NO_CLUMP
    if planted and rng.random() < proposal.components[now.component].share:
        spread = proposal.components[now.component].spread
        point = _gaussian_point(rng, grid, proposal.centres, (now.slab, now.row, now.column), spread)
        ball = ball_in_window(grid, point)
    else:
        tilt = _bulk_tilt(proposal, len(grid.sides), now.component, new, mean_degree) if planted else steered
        point, ball = attracted_point(rng, grid, tilted.setting, tilt, new)
    degree = degree_at(grid, point)
    entry = proposal.history[new]
    entry.degree, entry.ball, entry.mean_degree = degree, ball, mean_degree
    entry.tilted = linear_density(steered, degree, ball)
    account(tilted, ball, 1 / entry.tilted)
    if degree > proposal.history[now.densest].degree:
        now.densest = new
    now.edges += degree
    return point, degree


@inline
def _densest_cell(proposal: Clump, grid: Grid) -> Cell:
    """Where the neighbours of the point that joined with the most edges have their centre of mass."""
    centre = point_at(grid, proposal.state[0].densest)
    for _ in range(proposal.centrings):
        count = neighbours(grid, centre, -1, 1.0)
        for axis in range(len(centre) if count else 0):
            total = 0.0
            for member in grid.found[:count]:
                coordinate = grid.points[member, axis]
                total += centre[axis] + offset(grid, axis, centre[axis], coordinate) if wraps(grid) else coordinate
            centre = tuple_setitem(centre, axis, total / count)
        centre = wrapped(grid, centre)
    return cell_of(proposal.centres, centre)


@inline
def _fill_masses(proposal: Clump, grid: Grid, spot: Cell, spread: float) -> None:
    centres = proposal.centres
    for axis in range(AXES):
        for step, cell in enumerate(around(centres, grid, spot, axis, _STEPS)):
            mass = 0.0
            for cells_to_face in (cell + 0.5, centres.shape[axis] - cell - 0.5):
                cells_to_end = centres.shape[axis] / 2 if wraps(grid) else cells_to_face
                mass += math.erf(min(cells_to_end * centres.widths[axis] / spread, _CUT) / math.sqrt(2))
            proposal.profiles[0, axis, step] = mass * spread * math.sqrt(math.pi / 2) if mass else 1.0


@inline
def _shortest(grid: Grid, step: float, period: float) -> float:
    """The size of a step along an axis; on a torus, of the shorter way round."""
    return min(abs(step), abs(period - abs(step))) if wraps(grid) else abs(step)


@inline
def _fill_densities(proposal: Clump, grid: Grid, spot: Cell, spread: float, point: Point) -> bool:
    """Whether the point lies within reach of a nearby centre; if so, its densities along each axis."""
    centres, lifted = proposal.centres, lift(point)
    for axis in range(AXES):
        width = centres.widths[axis]
        if (
            _shortest(grid, lifted[axis] - (spot[axis] + 0.5) * width, centres.shape[axis] * width)
            > _CUT * spread + _STEPS * width
        ):
            return False
    for axis in range(AXES):
        for step, cell in enumerate(around(centres, grid, spot, axis, _STEPS)):
            width = centres.widths[axis]
            z = _shortest(grid, lifted[axis] - (cell + 0.5) * width, centres.shape[axis] * width) / spread
            density = math.exp(-z * z / 2) if z <= _CUT else 0.0
            proposal.profiles[1, axis, step] = density / proposal.profiles[0, axis, step]
    return True


@helper
def _log_component(proposal: Clump, grid: Grid, count: int, component: int, spot: Cell) -> float:
    """The component's density over the tilted proposal's, summed over the nearby centres."""
    share, spread = proposal.components[component].share, proposal.components[component].spread
    slabs = len(around(proposal.centres, grid, spot, 0, _STEPS))
    rows = len(around(proposal.centres, grid, spot, 1, _STEPS))
    columns = len(around(proposal.centres, grid, spot, 2, _STEPS))
    products, logs = proposal.work[0, : slabs * rows * columns], proposal.work[1, : slabs * rows * columns]
    products[:], logs[:] = 1.0, 0.0
    _fill_masses(proposal, grid, spot, spread)
    densities = proposal.profiles[1]
    common, log_common = 1.0, 0.0
    for index in range(count):
        entry = proposal.history[index]
        tilt = _bulk_tilt(proposal, len(grid.sides), component, index, entry.mean_degree)
        bulk = (1 - share) * linear_density(tilt, entry.degree, entry.ball)
        common *= bulk / entry.tilted
        if not 1e-100 < common < 1e100:
            common, log_common = 1.0, log_common + math.log(common)
        if not _fill_densities(proposal, grid, spot, spread, point_at(grid, index)):
            continue
        gain = share * proposal.tilted.setting.volume / bulk
        for slab in range(slabs):
            for row in range(rows):
                for column in range(columns):
                    centre = (slab * rows + row) * columns + column
                    products[centre] *= 1 + gain * densities[0, slab] * densities[1, row] * densities[2, column]
                    if products[centre] > 1e200:
                        products[centre], logs[centre] = 1.0, logs[centre] + math.log(products[centre])
    total = -math.inf
    for centre in range(len(products)):
        total = np.logaddexp(total, logs[centre] + math.log(products[centre]))
    return total + log_common + math.log(common)


@implements(weigh, Clump)
def _weigh(proposal: Clump, grid: Grid, count: int, log_tail: float) -> float:
    now, shape = proposal.state[0], proposal.centres.shape
    spot = _densest_cell(proposal, grid)
    own, distance = (now.slab, now.row, now.column), 0.0
    for axis in range(AXES):
        distance = max(distance, _shortest(grid, own[axis] - spot[axis], shape[axis]))
    if now.component != _NO_CLUMP and distance > _STEPS:
        return -math.inf
    log_mixture = math.log(proposal.tilted_chance)
    for component in range(len(proposal.components)):
        chance = proposal.components[component].chance / shape[0] / shape[1] / shape[2]
        term = math.log(chance) + _log_component(proposal, grid, count, component, spot)
        log_mixture = np.logaddexp(log_mixture, term)
    return log_tail + log_ratio(proposal.tilted) - log_mixture
