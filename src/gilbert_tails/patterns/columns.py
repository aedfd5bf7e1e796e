"""Which columns of a table are the coordinates, and which tell apart the images or plots that it holds."""

import re
from collections.abc import Sequence
from dataclasses import replace

from gilbert_tails import values
from gilbert_tails.doubts import Doubt
from gilbert_tails.errors import InputError
from gilbert_tails.patterns.cells import AXES, MISSING, axis_named, is_number, number, point_in, words
from gilbert_tails.patterns.table import Table

MAX_GROUPS = 1000
_ROW_NUMBERS: tuple[list[str], ...] = ([], ["id"], ["fid"], ["index"], ["unnamed", "0"])
_GEOMETRY = re.compile(r"(point|polygon|linestring|curve|surface)\s*z?m?\s*\([(\s]*[-\d]", re.IGNORECASE)
# Words in the names of columns.
_DEGREES = re.compile("lon|long|lng|longitude|lat|latitude")
_PLACE = re.compile("pos|position|loc|location|coords?|coordinates?|cent(er|re|roid)|east|north|row|col|column")
_MEASURE = re.compile(
    "dbh|diam(eter)?|girth|radius|height|length|width|size|area|perim(eter)?|volume|mass|biomass|weight|age|count|"
    "intensity|brightness|mean|median|std(dev)?|sigma|error|uncertainty|precision|speed|velocity|angle|circ(ularity)?|"
    "eccentricity|temp(erature)?|ph|price|income|population|score|value|mag(nitude)?|concentration|yield"
)
_BATCH = re.compile(
    "(frame|slice|image|img|plane|section|stack|series|scene|tile|fov|field|well|plate|roi|file|label|channel|sample|"
    "replicate|plot|subplot|quadrat|transect|stand|site|survey|census|pattern|t|time|timepoint|date|day|year)"
    "(number|num|no|nr|id|index|name)?"
)


def _says(name: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words(name)))


def _is_measurement(name: str) -> bool:
    return _says(name, _MEASURE) and not _says(name, _PLACE)


def names_degrees(name: str) -> bool:
    return _says(name, _DEGREES) or bool(re.search(r"°|\bdeg(rees?)?\b", name, re.IGNORECASE))


def _is_constant(table: Table, column: int) -> bool:
    return len({number(cell.replace(",", "."), ".") for cell in set(table.column(column))} - {None}) == 1


def _with_geometry(table: Table, index: int) -> tuple[Table, list[int]]:
    """The coordinates of a column of WKT, as further columns."""
    points = [point_in(cell) for cell in table.column(index)]
    if bad := [row for row, point in enumerate(points) if not point or len(point) != len(points[0] or ())]:
        raise InputError(
            f"{table.source}, {table.place(bad)}: column {table.name(index)} must hold one point in each row, all with "
            f"the same axes, not '{table.column(index)[bad[0]]:.30}'. Of lines or polygons, export the centroids"
        )
    axes: list[list[str]] = [*map(list, zip(*points, strict=True))]
    names = [*map(table.name, range(table.width)), *(f"{axis} of {table.name(index)}" for axis in AXES[: len(axes)])]
    added = [*range(table.width, len(names))]

    def column(at: int) -> list[str]:
        return axes[at - table.width] if at in added else table.column(at)

    return replace(table, names=names, width=len(names), column=column, numeric=table.numeric | {*added}), added


def choose_columns(
    table: Table, dimension: int, wanted: Sequence[str] | None, by: int | None
) -> tuple[Table, list[int]]:
    """As the user says, or else by name, or else from a geometry, or else the only ones that hold numbers."""
    if wanted is not None:
        chosen = [column_called(table, name, "--columns") for name in wanted]
        if len(chosen) == 1 and point_in(table.column(chosen[0])[0]):
            table, chosen = _with_geometry(table, chosen[0])
        elif len(set(chosen)) != dimension or len(chosen) != dimension:
            raise InputError(f"--columns must name {dimension} different columns, one for each side of the window")
    else:
        table, chosen = _found(table, dimension, [index for index in range(table.width) if index != by])
    if len(chosen) == 3 and dimension > 1 and _is_constant(table, chosen[2]):
        note = f"Column {table.name(chosen[2])} is the same for all points, so they are tested in the plane."
        return replace(table, notes=[*table.notes, note]), chosen[:2]
    if len(chosen) > dimension:
        cause = f"it has a column '{table.name(chosen[dimension])}', but the window has no side for it"
        raise _unclear(table, dimension, cause)
    if len(chosen) < dimension:
        raise _unclear(table, dimension, f"the window needs {dimension}, and the table offers {len(chosen)}")
    return table, chosen


def _found(table: Table, dimension: int, free: list[int]) -> tuple[Table, list[int]]:
    names = {index: table.names[index] for index in free} if table.names else {}
    by_axis = [_columns_of_axis(names, axis) for axis in range(len(AXES))]
    named = all(len(found) == 1 for found in by_axis[:dimension])
    is_plain = named and all(
        len(words(names[found[0]])) == 1 or _says(names[found[0]], _PLACE) for found in by_axis[:dimension]
    )
    shapes = [index for index in free if not is_plain and any(map(_GEOMETRY.search, table.column(index)[:20]))]
    if len(shapes) == 1 and (not named or point_in(table.column(shapes[0])[0])):
        return _with_geometry(table, shapes[0])
    if named:
        return table, [found[0] for found in by_axis if found]
    if any(by_axis) or shapes:
        raise _unclear(table, dimension, f"not each of {', '.join(AXES[:dimension])} has exactly one column")
    if any(_says(name, _DEGREES) for name in names.values()):
        raise _unclear(table, dimension, "degrees of longitude and latitude are not lengths, so project them first")
    chosen = [index for index in free if not names or words(names[index]) not in _ROW_NUMBERS]
    if len(chosen) > dimension:
        chosen = [index for index in chosen if any(map(is_number, table.column(index)))]
    if measures := [f"'{table.name(index)}'" for index in chosen if names and _is_measurement(names[index])]:
        raise _unclear(table, dimension, f"none is named like one, and {measures[0]} is a measurement")
    if len(chosen) > dimension and not (len(chosen) == 3 and _is_constant(table, chosen[2])):
        raise _unclear(table, dimension, f"the window needs {dimension}, and the table offers {len(chosen)}")
    if all(_says(names[index], _PLACE) for index in chosen[:dimension] if names):
        return table, chosen
    text = (
        f"The columns {' and '.join(map(table.name, chosen))} were taken for coordinates, but are not named like "
        "them. If they are something else, the result means nothing. Confirm or correct them with --columns."
    )
    return replace(table, doubts=[*table.doubts, Doubt("columns", text)]), chosen


def _columns_of_axis(names: dict[int, str], axis: int) -> list[int]:
    found = [index for index, name in names.items() if axis_named(name) == axis and not _is_measurement(name)]
    return [index for index in found if words(names[index]) == [AXES[axis]]] or found


def column_called(table: Table, wanted: str, flag: str) -> int:
    for spelling in (str.strip, values.plain):
        found = [index for index, name in enumerate(table.names or []) if spelling(name) == spelling(wanted)]
        if len(found) == 1:
            return found[0]
    if wanted.strip() in map(str, range(1, table.width + 1)):
        return int(wanted) - 1
    raise InputError(f"{table.source}: {flag}: no single column is called '{wanted:.40}'. {_columns(table)}")


def groups(table: Table, by: int) -> dict[str, list[int]]:
    """The rows for each value of a column, in the order of the table."""
    found: dict[str, list[int]] = {}
    for row, cell in enumerate(table.column(by)):
        if not cell or (by in table.numeric and values.plain(cell) in MISSING) or not cell.isprintable():
            raise InputError(
                f"{table.source}, {table.place([row])}: column {table.name(by)} names no group: {cell!r:.30}"
            )
        found.setdefault(cell.removesuffix(".0") if by in table.numeric else cell, []).append(row)
    if len(found) > MAX_GROUPS or len(found) == len(table.rows):
        raise InputError(
            f"{table.source}: --by: column {table.name(by)} has {len(found):,} values. "
            f"There may be up to {MAX_GROUPS:,} groups, and a test needs 2 points"
        )
    return found


def pooling(table: Table, taken: Sequence[int | None], parts: list[list[int]]) -> list[Doubt]:
    """A warning if a column seems to number the images or plots within one of these sets of rows."""
    for index, name in enumerate(table.names or []):
        if index not in taken and _says(name, _BATCH) and not _is_measurement(name):
            cells = table.column(index)
            counts = [len({cells[row] for row in rows}) for rows in parts]
            if max(counts) > 1 and 2 * sum(counts) <= len(cells):
                text = (
                    f"Column {table.name(index)} has {max(counts):,} values, and their points are pooled. If these "
                    f"are images, slices or plots, the result is wrong: test each with --by {table.name(index)}."
                )
                return [Doubt("pooled", text)]
    return []


def _columns(table: Table) -> str:
    if not table.names:
        return f"The columns have no names, only the numbers 1 to {table.width}"
    return f"The columns are {', '.join(map(table.name, range(min(table.width, 20))))}{', ...' * (table.width > 20)}"


def _unclear(table: Table, dimension: int, cause: str) -> InputError:
    example = ",".join(AXES[:dimension] if table.names else "123"[:dimension])
    commas = " If a comma marks the decimals, give --decimal comma." * (dimension == 1 and table.width == 2)
    return InputError(
        f"{table.source}: cannot tell which columns are the coordinates: {cause}. {_columns(table)}. "
        f"Check --window, or choose by name or number, as in --columns {example}.{commas}"
    )
