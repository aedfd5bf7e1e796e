"""Reading users' points, and measuring their graph."""

from decimal import Decimal
from pathlib import Path

import naive
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from gilbert_tails import InputError
from gilbert_tails.patterns import files
from gilbert_tails.patterns.graph import observed_edges, value_of
from gilbert_tails.patterns.pattern import load_patterns
from gilbert_tails.statistics.registry import names_and_aliases

PATTERNS = Path(__file__).parents[1] / "config/examples/patterns"
POINTS = [[1.5, 20], [3, 4.25], [0.5, 6]]


def load(source, window="30x30", origin=None, columns=None, decimal=None):
    return load_patterns(source, window, origin, columns, decimal)[0]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "points.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        "1.5,20\n3,4.25\n.5,6",
        "Y;X\r\n20;1,5\r\n4,25;3\r\n6;0,5\r\n",
        "1,5 20\n3   4,25\n0,5\t6\n",
        "x, y\n1.5, 20\n3, 4.25\n5e-1, 6\n",
        'x,y\n"1,5",20\n3,"4,25"\n"0,5",6\n',
        "x\ty\n1.5\t20\n3\t4.25\n0.5\t6\n".encode("utf-16"),
        "x,y\n1.5,20\n3,4.25\n0.5,6\n".encode("utf-8-sig"),
        "espèce;x (µm);y (µm)\né;1,5;20\nà;3;4,25\nç;0,5;6\n".encode("cp1252"),
        "Plot 7, 2024\n\nx,y\n1.5,20\n\n3,4.25\n,\n0.5,6\n",
        "Plot 7\nx y\n1.5 20\n3 4.25\n0.5 6\n",
        "# x y\n1.5 20\n# a remark\n3 4.25\n0.5 6\n",
        "east,north\n1.5,20\n3,4.25\n0.5,6\n",
        '"","x","y"\n"1",1.5,20\n"2",3,4.25\n"3",0.5,6\n',  # R's write.csv
        '"x" "y"\n"1" 1.5 20\n"2" 3 4.25\n"5" 0.5 6\n',  # R's write.table
        " ,Area,Mean,X,Y,XM,YM\n1,9,8,1.500,20,2,2\n2,9,8,3,4.250,2,2\n3,9,8,0.500,6,2,2\n",  # ImageJ
        'fid,POINT_X,POINT_Y,note\n1,1.5,20,"a, b"\n2,3,4.25,"two\nlines"\n3,0.5,6,\n',
    ],
)
def test_files_as_people_save_them_give_the_same_points(saved, content):
    assert load(saved(content)).points.tolist() == POINTS


def test_arrays_frames_and_parquet_give_the_same_points(tmp_path):
    frame = pd.DataFrame(POINTS, columns=["X", "Y"]).assign(kind="pine")[["kind", "Y", "X"]]
    frame.to_parquet(tmp_path / "points.parquet")
    for source in (POINTS, np.float32(POINTS), pd.DataFrame(POINTS), frame, tmp_path / "points.parquet"):
        assert load(source).points.tolist() == POINTS


@pytest.mark.parametrize(
    ("content", "window", "flag", "option", "expected"),
    [
        ("7,1,2\n8,3,4\n", "9x9", "--columns", {"columns": "2,3"}, [[1, 2], [3, 4]]),
        ("x,y,z\n1,2,0\n3,4,1\n", "9x9", "--columns", {"columns": "X,y"}, [[1, 2], [3, 4]]),
        ("lat,lon\n2,1\n4,3\n", "9x9", "project", {"columns": ["lon", "lat"]}, [[1, 2], [3, 4]]),
        ("x;y\n1.250;7\n2.500;8\n", "3000x9", "--decimal", {"decimal": "comma"}, [[1250, 7], [2500, 8]]),
        ("x;y\n1,250;7\n2,500;8\n", "3000x9", "--decimal", {"decimal": "comma"}, [[1.25, 7], [2.5, 8]]),
        ("1,5\n2,25\n", "30", "--decimal comma", {"decimal": "comma"}, [[1.5], [2.25]]),
    ],
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(saved, content, window, flag, option, expected):
    with pytest.raises(InputError, match=flag):
        load(saved(content), window)
    assert load(saved(content), window, **option).points.tolist() == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("x,y\n1,2\n\n3,NA\n5,6\n", "line 4: the value in column y is missing"),
        ("NA,NA\n1,2\n3,4\n5,6\n", "line 1: .* missing"),
        ("1,abc\n1,2\n3,4\n5,6\n", "line 1: .* not a number"),
        ("x,y\n1,2\n3,31\n-1,6\n", "lines 3, 4: outside the window.*--origin"),
        ("x,y\n1,5,2,5\n3,5,4,5\n", "line 2: found 4 cells"),
        ("x y h\n1 2 9\n3 9\n5 6 9\n", "line 3: found 2 cells"),
        ("x;y\n1,5;2,5\n3.5;4,5\n", "line 3: .* another decimal mark"),
        ('x,y,note\n1,2,"open\n3,4,b\n5,6,c"\n7,8,d\n', "line 2: a quotation mark"),
        ("label,x,y\na,1,2\nb,3,4\nMean,2,3\n", "line 4: .* summary"),
        ("x,y\n1,2\n", "from 2 to"),
        ("", "no numbers"),
        (b"PK\x03\x04", "save the table as CSV"),
        (b"PAR1 cut short", "damaged"),
    ],
)
def test_bad_files_are_refused_by_line(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        load(saved(content))


def test_bad_arrays_and_large_files_are_refused(saved, monkeypatch):
    with pytest.raises(InputError, match=r"row 2: .* missing"):
        load([[1, 2], [np.nan, 3]])
    with pytest.raises(InputError, match="origin"):
        load(POINTS, origin="0,5,1,5")
    monkeypatch.setattr(files, "MAX_BYTES", 1024)
    with pytest.raises(InputError, match="limit of 1 KiB"):
        load(saved("1,2\n" * 300))


def test_skipped_lines_and_duplicates_are_reported(saved):
    pattern = load(saved("My survey\nx,y\n1,2\n,\n3,4\n1.0,2.00\n"))
    assert "lines 1, 4" in pattern.notes[0]
    assert "first at lines 3, 6" in pattern.doubts[0].text
    assert [doubt.code for doubt in load(saved("0,1\n1.5,2\n3,4\n")).doubts] == ["header"]


@pytest.mark.parametrize(
    ("unit", "offset"), [(1, 0), (100, 0), (0.3048, 0), (1 / 3, 7), (1, 6104500), (2.54, 512000.1)]
)
def test_ties_survive_a_change_of_unit_and_origin_in_floating_point(unit, offset):
    points = np.loadtxt(PATTERNS / "redwood.csv", delimiter=",", skiprows=1) * unit + offset
    pattern = load(points, (unit, unit), (offset, offset - unit))
    assert [len(pairs) for pairs in observed_edges(pattern, 0.1 * unit, "open")] == [131, 115]


def test_a_pair_just_beyond_the_radius_is_no_tie_at_a_large_offset():
    pattern = load([["6000000", "0"], ["6001000", "0.001"]], "2000x1", "6000000,0")
    assert len(observed_edges(pattern, 1000, "open")[0]) == 0


@given(st.integers(0, 999), st.integers(1, 3), st.integers(-6, 3), st.integers(-(10**13), 10**13), st.booleans())
def test_pairs_on_a_grid_equal_those_of_integer_arithmetic(seed, dimension, exponent, offset, torus):
    whole = np.random.default_rng(seed).integers(0, 13, (25, dimension))
    steps = abs(whole[:, None] - whole)
    squares = ((np.minimum(steps, 12 - steps) if torus else steps) ** 2).sum(axis=2)[np.triu_indices(25, 1)]

    def scaled(value):
        return str(Decimal(int(value)).scaleb(exponent))

    points = [[scaled(value + offset) for value in point] for point in whole]
    pattern = load(points, [scaled(12)] * dimension, [scaled(offset)] * dimension, decimal="point")
    joined, closer = observed_edges(pattern, float(scaled(5)), "torus" if torus else "open")
    assert (len(joined), len(closer)) == ((squares <= 25).sum(), (squares < 25).sum())


@given(st.integers(0, 999), st.integers(1, 3), st.integers(2, 40), st.floats(1, 8))
def test_pairs_equal_scipys_and_statistics_equal_networkxs(seed, dimension, count, side):
    points = np.random.default_rng(seed).random((count, dimension)) * side
    pairs, _ = observed_edges(load(points, [side] * dimension), 1, "open")
    assert set(map(tuple, pairs.tolist())) == KDTree(points).query_pairs(1)
    twin = naive.graph_of(points)
    expected = {name: measure(twin) for name, measure in naive.STATISTICS.items()}
    expected |= {"forest": nx.is_forest(twin), "planar": nx.is_planar(twin), "connected": nx.is_connected(twin)}
    assert {name: value_of(name, count, pairs) for name in names_and_aliases()} == expected
