"""What `p_values()` does so as not to test the wrong thing: columns, groups, regions, warnings and bounds."""

import json
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from naive import approx, slow
from scipy import stats
from test_regions import ISLES, SLOPE, by_rejection, model_in

from gilbert_tails import InputError, p_values
from gilbert_tails.patterns import plot
from gilbert_tails.patterns.pattern import load_patterns
from gilbert_tails.patterns.unevenness import unevenness

POINTS = [[1.5, 20], [3, 4.25], [0.5, 6]]
WKT = [f"POINT ({x} {y})" for x, y in POINTS]
FEATURES = [
    {"type": "Feature", "properties": {"dbh": 7, "height": 9}, "geometry": {"type": "Point", "coordinates": point}}
    for point in POINTS
]


@pytest.fixture
def load(tmp_path):
    def load(source, window="30x30", **options):
        if isinstance(source, str):
            (tmp_path / "points").write_text(source)
        return load_patterns(tmp_path / "points" if isinstance(source, str) else source, window, **options)

    return load


def table(header, row):
    return "\n".join(
        [
            header,
            *(row.format(x=x, y=y, wkt=wkt, n=n) for n, ((x, y), wkt) in enumerate(zip(POINTS, WKT, strict=True), 1)),
        ]
    )


@pytest.mark.parametrize(
    "source",
    [
        table("WKT,fid,dbh,height", '"{wkt}",{n},7.{n},9.{n}'),
        table("geom", "{wkt}"),
        table("wkt_geom\tcrown x\tcrown y", "SRID=3067;MultiPointZM (({x} {y} 0 {n}))\t{n}\t2"),
        table("dbh;the_geom", "7,{n};POINT M ({x} {y} {n})"),
        table("WKT,X,Y", "POINT ({n} 60),{x},{y}"),
        table("AreaShape_Center_X,AreaShape_Center_Y,AreaShape_Center_Z,size x", "{x},{y},0,{n}"),
        table("", "{x} {y} 1"),
        table("east,north", "{x},{y}"),
        json.dumps({"type": "FeatureCollection", "features": FEATURES}, indent=1),
        json.dumps({"type": "MultiPoint", "coordinates": POINTS}),
        pd.DataFrame({"dbh": 7, "height": 9, "geometry": shapely.points(POINTS)}),
        pd.DataFrame({"geometry": shapely.to_wkb(shapely.points(POINTS))}),
        shapely.MultiPoint(POINTS),
        np.column_stack([POINTS, [2, 2, 2]]),
    ],
    ids=lambda source: str(source)[:20],
)
def test_points_are_found_among_other_columns(load, source):
    (pattern,) = load(source)
    assert (pattern.points.tolist(), pattern.doubts) == (POINTS, [])


def test_a_workbook_is_read_like_text_and_a_second_sheet_is_named(load, tmp_path):
    book = openpyxl.Workbook()
    for row in [["Plot 7"], [], ["tag", "X", "Y"], *(["a", *point] for point in POINTS)]:
        book.active.append(row)
    book.create_sheet("later").append([1, 2])
    book.save(tmp_path / "points.xlsx")
    (pattern,) = load(tmp_path / "points.xlsx")
    assert (pattern.points.tolist(), [doubt.code for doubt in pattern.doubts]) == (POINTS, ["sheets"])


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (table("dbh,height", "{x},{y}"), "'dbh' is a measurement.*--columns"),
        (table("Area,MeanIntensity", "{x},{y}"), "'Area' is a measurement"),
        (table("sigma x,sigma y", "{x},{y}"), "measurement"),
        (table("WKT,a,b", '"POLYGON ((0 0, 1 1, 1 0, 0 0))",{x},{y}'), "export the centroids"),
        (table("WKT,a,b", "{wkt},1,2") + "\n,3,4", "line 5: .*one point in each row"),
        (table("x,y,z", "{x},{y},{n}"), "no side for it"),
        ('{"type": "FeatureCollection", "features": [', "not GeoJSON"),
        ("PK\x03\x04", "workbook that cannot be read"),
    ],
)
def test_what_holds_no_points_is_refused(load, source, cause):
    with pytest.raises(InputError, match=cause):
        load(source)


def test_columns_of_other_names_are_doubted_until_they_are_named(load):
    source = table("u,v", "{x},{y}")
    assert ["--columns" in doubt.text for doubt in load(source)[0].doubts] == [True]
    assert load(source, columns="u,v")[0].doubts == []


def test_groups_are_tested_alone_and_corrected_together():
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.random((61, 2)), columns=["x", "y"]).assign(ImageNumber=[7] * 30 + [2] * 30 + [5])
    frame.loc[30:, ["x", "y"]] *= 0.7
    assert "--by ImageNumber" in str(p_values(frame, "1x1", 0.1))
    result = p_values(frame, "1x1", [0.1, 0.2], by="ImageNumber")
    assert [(row.group, row.points) for row in result] == [("7", 30)] * 2 + [("2", 30)] * 2
    assert result[3].p_high == p_values(frame[30:60], "1x1", 0.2)[0].p_high
    assert result[3].p_high_corrected == approx(4 * result[3].p_high)
    assert all(text in str(result) for text in ("in group 2", "2 radii and 2 groups", "single point: group 5"))
    assert len(result.plot().axes) == 4


@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ({"region": ISLES}, "row 2: outside the region"),
        ({"window": "6x4", "density": SLOPE}, "row 3: where the density is 0"),
        ({"region": ISLES, "origin": "0,0"}, "give no origin"),
    ],
)
def test_a_point_where_none_can_be_is_refused(place, cause):
    with pytest.raises(InputError, match=cause):
        p_values([[0, 0], [1.5, 1.3], [1, 2.5], [2, 3]], radius=1, **place)


def signs(points, model, origin=(0, 0)):
    return [doubt.code for doubt in unevenness(points, np.array(origin), model, False, 1)]


def test_a_dish_a_pond_a_slope_and_a_globe_are_noticed():
    rng, box = np.random.default_rng(1), model_in(window=(60, 50))
    dish = shapely.affinity.scale(shapely.Point(30, 25).buffer(25), 1.2)
    assert "empty_part" in signs(by_rejection(rng, 150, dish), box)
    assert "empty_part" in signs(
        by_rejection(rng, 200, shapely.box(0, 0, 60, 50) - shapely.Point(20, 28).buffer(13)), box
    )
    slope = {"window": (60, 50), "density": [[1, 2, 3, 4]]}
    assert signs(points := by_rejection(rng, 300, **slope), box) == ["trend"]
    assert signs(points, model_in(**slope)) == []
    latitudes = np.degrees(np.arcsin(rng.uniform(math.sin(math.radians(30)), math.sin(math.radians(80)), 300)))
    assert "degrees" in signs(np.column_stack([60 * rng.random(300), latitudes - 30]), box, (0, 30))


@pytest.mark.parametrize("runs", [40, slow(3000)])
def test_the_models_own_points_are_rarely_suspected(runs):
    """The tests' levels add up to 0.2%. The limit lies 4 standard errors above that."""
    rng, alarms = np.random.default_rng(2), 0
    places = [
        {"window": (9, 2)},
        {"region": ISLES},
        {"window": (6, 4), "density": SLOPE},
        {"window": (3, 2, 2), "density": [[[1]]]},
    ]
    models = [model_in(**place) for place in places]
    for run in range(runs):
        points = by_rejection(rng, int(10 * 500 ** rng.random()), **places[run % 4])
        alarms += bool(signs(points, models[run % 4], [0] * points.shape[1]))
    print(f"{alarms} of {runs} were suspected")
    assert alarms <= 0.002 * runs + 4 * math.sqrt(0.002 * runs)


@pytest.mark.parametrize("runs", [slow(400)])
@pytest.mark.parametrize("place", [{"region": ISLES}, {"window": (6, 4), "density": SLOPE}])
def test_p_values_of_the_models_own_points_are_uniform_or_conservative(place, runs):
    """By Kolmogorov and Smirnov's one-sided test at 0.1%, and with findings within 3 standard errors of 5%."""
    rng = np.random.default_rng(3)
    rows = [p_values(by_rejection(rng, 60, **place), radius=0.7, **place, seed=run)[0] for run in range(runs)]
    findings = sum(row.finding in ("low", "high") for row in rows)
    print(f"{findings} of {runs} findings; mean p-values {np.mean([(row.p_low, row.p_high) for row in rows], axis=0)}")
    for tail in ([row.p_low for row in rows], [row.p_high for row in rows]):
        assert stats.kstest(tail, "uniform", alternative="greater").pvalue > 1e-3
    assert findings <= 0.05 * runs + 3 * math.sqrt(0.05 * runs)


def test_what_cannot_be_had_in_time_is_a_marked_bound():
    points = 0.5 + 0.02 * np.random.default_rng(1).random((200, 2))
    result = p_values(points, "1x1", 0.02, max_seconds=0.2)
    (row,) = result
    assert (row.is_bound, row.finding, row.p_high_error) == (True, "high", None)
    assert row.p_high == approx(1 - 1e-3 ** (1 / row.samples))
    assert all(text in str(result) for text in ("(p < ", "--max-seconds"))
    assert p_values(points, "1x1", 0.02, max_seconds=1e-9)[0].finding == "undecided"


@pytest.mark.parametrize("statistic", ["edges", slow("isolated")])
def test_the_band_holds_the_mean_and_its_line_the_observed_values(statistic):
    points = by_rejection(np.random.default_rng(4), 40, ISLES)
    result = p_values(points, radius=0.6, region=ISLES, statistic=statistic)
    radii, observed, mean, low, high = plot.band(result._pattern, [vars(result[0])], "open")["band"]
    assert low[-1] < result[0].expected < high[-1]
    assert abs(mean[-1] - result[0].expected) < 4 * math.hypot(
        (high[-1] - low[-1]) / 4 / 199**0.5, result[0].expected_error
    )
    assert observed[8] == p_values(points, radius=radii[8], region=ISLES, statistic=statistic)[0].observed
