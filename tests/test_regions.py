"""Regions and densities: their points, their mean, every method in them, and what is refused."""

import json
import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from naive import approx, slow
from PIL import Image
from scipy import stats
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from shapely import affinity

from gilbert_tails import InputError, estimate
from gilbert_tails.model.ground import read_ground
from gilbert_tails.model.question import MEAN_TOLERANCE, ask
from gilbert_tails.patterns.graph import value_of

ELL = "POLYGON ((0 0, 12 0, 12 6, 6 6, 6 12, 0 12, 0 0))"
# A hole, a sharp tip, and a second piece.
ISLES = shapely.from_wkt(
    "MULTIPOLYGON (((0 0, 5 0.3, 3 4, 0 3, 0 0), (1 1, 2 1, 1.5 2, 1 1)), ((4.5 2, 6 2, 5 4, 4.5 2)))"
)
SLOPE = np.array([[1, 2, 6.0], [0, 1, 3]])


def model_in(region=None, window=None, density=None, radius=1, points=10):
    return ask("edges <= 0", window, None, radius, points, "open", read_ground(window, region, density)).model


def by_rejection(rng, count, region=None, window=None, density=None):
    """Points of the same law, by other means."""
    low, high = np.reshape(region.bounds, (2, 2)) if region else (np.zeros(len(window)), np.array(window))
    weights, kept = np.ones((1, 1)) if density is None else np.asarray(density, float), []
    while sum(map(len, kept)) < count:
        units = rng.random((count, len(low)))
        chances = weights.T[*(units * weights.T.shape).astype(int).T] / weights.max()
        points = low + units * (high - low)
        kept.append(points[(rng.random(count) < chances) & (shapely.contains_xy(region, points) if region else True)])
    return np.vstack(kept)[:count]


def errors_apart(first, second):
    return (
        abs(first.log10_estimate - second.log10_estimate) * math.log(10) / math.hypot(first.rel_error, second.rel_error)
    )


PLACES = [
    {"region": ISLES},
    {"region": ISLES, "density": SLOPE},
    {"window": (6, 4), "density": SLOPE},
    slow({"window": (9,), "density": [3, 0, 1, 2]}),
    slow({"window": (3, 2, 2), "density": [SLOPE, SLOPE[::-1] ** 2]}),
]


@pytest.mark.parametrize("place", PLACES)
def test_crude_sampling_agrees_with_plain_rejection_within_4_standard_errors(place):
    patterns = by_rejection(np.random.default_rng(1), 12 * 5000, **place).reshape(5000, 12, -1)
    edges = np.array([(pdist(points) <= 1).sum() for points in patterns])
    level, share = int(np.median(edges)), np.mean(edges <= np.median(edges))
    result = estimate(f"edges <= {level}", **place, points=12, method="crude", samples=20_000)
    assert abs(result.estimate - share) < 4 * math.hypot(result.std_error, math.sqrt(share * (1 - share) / 5000))
    assert abs(model_in(**place, points=12).precise_mean[0] - edges.mean()) < 4 * stats.sem(edges)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([1e-3, 1, 1e3]), st.sampled_from([0, 6e6]))
def test_the_pieces_of_any_region_have_its_area_and_its_centre(seed, unit, offset):
    rng = np.random.default_rng(seed)
    blobs = shapely.buffer(shapely.points(rng.integers(0, 9, (8, 2))), rng.uniform(0.2, 3, 8), quad_segs=2)
    region = affinity.affine_transform(
        shapely.union_all(blobs[:6]) - blobs[6] | blobs[7], [unit, 0, 0, unit, offset, 0]
    )
    model = model_in(region, radius=unit)
    assert model.space.volume == approx(region.area / unit**2, rel=1e-5)
    points = model.in_window(model.space.random_points(rng, 20_000)) + region.bounds[:2]
    assert shapely.dwithin(region, shapely.points(points[:500]), 1e-5 * unit).all()
    assert (abs(points.mean(axis=0) - region.centroid.coords[0]) < 4.5 * stats.sem(points)).all()


@pytest.mark.parametrize("radius", [0.6, 5, 300])
def test_the_mean_in_a_disc_is_within_its_tolerance_of_the_closed_form(radius):
    half = 1 / (2 * radius)
    chance = 1 + 2 / math.pi * ((4 * half**2 - 1) * math.acos(half) - (1 + 2 * half**2) * half * math.sqrt(1 - half**2))
    assert model_in(f"disc:{radius}", points=2).precise_mean[0] == approx(chance, rel=MEAN_TOLERANCE)


@pytest.mark.parametrize("sides", [(7, 3), (40, 0.05)])
def test_the_mean_in_a_slanted_rectangle_is_within_its_tolerance_of_the_box(sides):
    slanted = affinity.rotate(shapely.box(0, 0, *sides), 31)
    assert model_in(slanted).precise_mean[0] == approx(model_in(window=sides).mean_edges, rel=MEAN_TOLERANCE)


def test_a_rectangle_and_a_constant_density_have_the_methods_of_the_box():
    case = {"event": "edges < 0.6*mean", "intensity": 2, "method": "tilted", "samples": 2000}
    box = estimate(**case, window=(6, 4))
    for place in ({"region": shapely.box(-1, 3, 5, 7)}, {"window": (6, 4), "density": np.full((3, 5), 0.2)}):
        assert errors_apart(estimate(**case, **place), box) < 4


@pytest.mark.parametrize(
    ("method", "event", "count"),
    [
        ("conditional", "edges <= 25", {"intensity": 2}),
        ("annealed", "edges <= 5", {"intensity": 2}),
        ("tempered", "edges >= 120", {"points": 25}),
        slow("planted", "not connected", {"points": 350}),
        slow("planted", "max_degree >= 18", {"intensity": 1}),
        slow("planted", "largest_clique >= 12", {"points": 30}),
        slow("planted", "isolated >= 1", {"intensity": 20}),
        slow("planted", "not planar", {"intensity": 0.1}),
        slow("annealed", "connected", {"points": 12}),
        slow("tempered", "isolated <= 0", {"points": 8}),
        slow("tempered", "edges >= 200", {"intensity": 1}),
    ],
)
def test_far_tails_in_a_slanted_rectangle_are_those_of_the_box_within_4_standard_errors(method, event, count):
    slanted = affinity.rotate(shapely.box(0, 0, 5, 4), 31)
    ours, box = (
        estimate(event, **place, **count, method=method, rel_error=0.06)
        for place in ({"region": slanted}, {"window": (5, 4)})
    )
    assert errors_apart(ours, box) < 4
    assert not ours.warnings


@pytest.mark.parametrize("place", PLACES[1:])
@pytest.mark.parametrize(
    ("method", "tail"),
    [
        ("annealed", "edges <="),
        ("tempered", "edges >="),
        *(slow(method, "isolated >=") for method in ("annealed", "tempered")),
        *(slow("planted", tail) for tail in ("max_degree >=", "largest_clique >=", "min_degree <=")),
    ],
)
@pytest.mark.parametrize("count", [{"points": 14}, slow({"intensity": 1})])
def test_methods_follow_a_density_within_4_standard_errors_of_crude_sampling(place, method, tail, count):
    """The level is the most extreme of 50 patterns."""
    patterns = by_rejection(np.random.default_rng(1), 14 * 50, **place).reshape(50, 14, -1)
    found = [value_of(tail[:-3], 14, KDTree(points).query_pairs(1, output_type="ndarray")) for points in patterns]
    case = {"event": f"{tail} {min(found) if '<' in tail else max(found)}", **place, **count}
    crude = estimate(**case, method="crude", samples=200_000)
    assert errors_apart(estimate(**case, method=method, rel_error=0.04), crude) < 4


# From independent programs, with these relative errors.
@pytest.mark.parametrize(
    ("event", "place", "log10", "error"),
    [
        ("edges <= 10", {"region": ELL}, -13.739, 0.023),
        ("edges <= 10", {"window": "12x12", "density": [[1, 1], [1, 0]]}, -13.739, 0.023),
        ("edges <= 0", {"region": "disc:6"}, -28.291, 0.014),
    ],
)
def test_known_far_tails_within_4_standard_errors(event, place, log10, error):
    result = estimate(event, **place, points=60, method="annealed", rel_error=0.1)
    assert abs(result.log10_estimate - log10) * math.log(10) < 4 * math.hypot(result.rel_error, error)


@pytest.mark.slow
def test_a_disc_is_cut_about_as_often_as_it_has_an_isolated_point():
    """The mean number of isolated points is an integral over the distance from the centre. Pairs add a few per cent."""
    places, area = np.linspace(2, 3, 2001), 9 * math.pi
    balls = shapely.area(
        shapely.Point(0, 0).buffer(3, 256) & shapely.buffer(shapely.points(places, 0), 1, quad_segs=256)
    )
    isolated = 430 * np.trapezoid((1 - balls / area) ** 429 * 2 * math.pi * places / area, places)
    result = estimate("not connected", region="disc:3", points=430, method="planted", rel_error=0.03)
    assert 1 - 4 * result.rel_error < result.estimate / isolated < 1.4
    assert (result.estimate < 2e-9, result.warnings) == (True, [])


def test_planting_leaves_a_region_with_a_neck_to_other_methods():
    dumbbell = shapely.box(0, 0, 4, 4) | shapely.box(4, 2, 6, 2.3) | shapely.box(6, 0, 10, 4)
    with pytest.raises(InputError, match="narrow part"):
        estimate("not connected", region=dumbbell, points=900, method="planted")


def test_the_intensity_is_an_average_over_the_region():
    result = estimate("largest_component <= 0", region=ISLES, density=SLOPE, intensity=0.2, method="conditional")
    assert result.estimate == approx(math.exp(-0.2 * ISLES.area))


def test_every_way_to_give_a_region_gives_the_same(tmp_path):
    features = [{"type": "Feature", "properties": {}, "geometry": part.__geo_interface__} for part in ISLES.geoms]
    (tmp_path / "a (1).geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (tmp_path / "b.wkt").write_text(f"SRID=25832;{shapely.force_3d(ISLES).wkt}\r\n", "utf-16")
    ways = ISLES.wkt, ISLES.reverse(), ISLES.__geo_interface__, str(tmp_path / "a (1).geojson"), tmp_path / "b.wkt"
    assert {read_ground(None, way, None).digest for way in ways} == {read_ground(None, ISLES, None).digest}


def test_every_way_to_give_a_density_gives_the_same(tmp_path):
    np.save(tmp_path / "a.npy", SLOPE)
    (tmp_path / "b.csv").write_text("0,5;1;3\r\n0;0,5;1,5\r\n")
    (tmp_path / "c.txt").write_text("1 2  6\n0 1 3\n")
    Image.fromarray((SLOPE * 40).astype("uint8")).save(tmp_path / "d.png")
    Image.fromarray((SLOPE * 4000).astype("uint16")).save(tmp_path / "e.tif")
    ways = [*tmp_path.iterdir(), SLOPE.tolist(), np.ma.masked_invalid(np.where(SLOPE, SLOPE, np.nan))]
    assert {read_ground("6x4", None, way).digest for way in ways} == {read_ground("6x4", None, SLOPE).digest}


@pytest.mark.parametrize("text", ["#DIV/0!,1\n1,2\n3,4", "0,1,2\n5,1,3\n", "a,b\n1,2", "1,2\n3,"])
def test_no_line_of_a_density_is_dropped_or_mistaken_for_weights(tmp_path, text):
    (tmp_path / "grid.csv").write_text(text)
    with pytest.raises(InputError, match=r"grid\.csv.*header"):
        read_ground("4x4", None, tmp_path / "grid.csv")


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ({}, "either window"),
        ({"window": 5, "region": "disc:2"}, "not both"),
        ({"region": "disc:-1"}, "radius of a disc"),
        ({"region": "disc:2", "boundary": "torus"}, "cannot be a torus"),
        ({"region": "disc:2", "method": "tilted"}, "needs a plain box"),
        ({"region": "lake.wkt"}, "is no file"),
        ({"region": "POLYGON ((0 0, 2 2, 2 0, 0 2, 0 0))"}, r"Self-intersection at \[1 1\]"),
        ({"region": "POLYGON ((0 0, 2 2, 2 0))"}, "closed"),
        ({"region": "POLYGON ((0 0, 2 nan, 2 0, 0 0))"}, "Invalid Coordinate"),
        ({"region": "POLYGON EMPTY"}, "empty"),
        ({"region": "LINESTRING (0 0, 1 1)"}, "LineString"),
        ({"region": shapely.box(0, 0, 1, 1).segmentize(3e-5)}, "limit of 100,000"),
        ({"region": 5}, "must be disc:RADIUS"),
        ({"region": ELL, "density": [[0, 0], [0, 1]]}, "0 in all of the region"),
        ({"window": "4x4", "density": [[1, -1]]}, r"\[0, 1\] is -1"),
        ({"window": "4x4", "density": [[1, math.nan]]}, "is nan"),
        ({"window": "4x4", "density": [[0, 0]]}, "all weights are 0"),
        ({"window": "4x4", "density": [1, 2]}, "1 axes"),
        ({"window": "4x4", "density": [[1, 2], [3]]}, "not a grid"),
        ({"window": "4x4", "density": np.ones((3000, 2000), bool)}, "limits of 1 to 5,000,000"),
        ({"window": "4x4", "density": __file__}, "not a grid"),
    ],
)
def test_a_bad_place_is_refused_with_its_cause(place, cause):
    with pytest.raises(InputError, match=cause):
        estimate("edges <= 3", points=10, **place)
