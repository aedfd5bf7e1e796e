"""The inner loops that need vector instructions, written in LLVM's portable vector types."""

from typing import Any

from llvmlite import ir

from gilbert_tails.jit.structs import intrinsic

SLOTS = 8  # points in a block, which is one vector
LANES = 16  # 16-bit numbers in a vector

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_INTS = ir.VectorType(_I32, SLOTS)
_SHORTS = ir.VectorType(ir.IntType(16), LANES)
_WIDE = ir.VectorType(_I32, LANES)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
# For each set of lanes, an octal number whose digits are those lanes, the first one last.
_ORDERS = ir.ArrayType(_I32, 256)(
    [int("0" + "".join(str(lane) for lane in range(7, -1, -1) if lanes >> lane & 1), 8) for lanes in range(256)]
)


def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_I32, len(lanes))(lanes))


def _broadcast(builder: Any, value: Any, kind: Any = _INTS) -> Any:
    value = builder.trunc(value, _I32) if value.type == _I64 else value
    return _pick(builder, builder.insert_element(kind(None), value, _I32(0)), [0] * kind.count)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.module.declare_intrinsic(name, fnty=kind), arguments)


def _sum(builder: Any, vector: Any) -> Any:
    return builder.zext(_call(builder, "llvm.vector.reduce.add.v8i32", _I32, vector), _I64)


def _bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(SLOTS)), _I64)


def _at(builder: Any, array: Any, index: Any, kind: Any) -> Any:
    return builder.bitcast(builder.gep(array, [index]), kind.as_pointer())


def _compress(builder: Any, vector: Any, wanted: Any) -> Any:
    """The wanted lanes, moved to the front. With AVX2 alone LLVM would move them one by one, so a table orders them."""
    from numba.core import cgutils, registry

    features = registry.cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    if "+avx2" not in features or "+avx512vl" in features:
        return _call(builder, "llvm.experimental.vector.compress.v8i32", _INTS, vector, wanted, _INTS(ir.Undefined))
    table = builder.module.globals.get("orders") or cgutils.global_constant(builder, "orders", _ORDERS)
    order = _broadcast(builder, builder.load(builder.gep(table, [_I64(0), _bits(builder, wanted)])))
    return _call(builder, "llvm.x86.avx2.permd", _INTS, vector, builder.lshr(order, _INTS([*range(0, 24, 3)])))


def _compare(builder: Any, slots: Any, first: Any, rows: Any, columns: Any, query: Any, limits: Any) -> Any:
    """Compare a packed point with the block `first + row + column`, for each row and column.

    A block is one vector for each word of `query`. A word is two 16-bit coordinates, whose differences wrap around.
    `limits` is the start and the width of a band of squared distances. Returns each block with its squared distances,
    and whether any of them lies in the band.
    """
    centre = [builder.bitcast(_broadcast(builder, word), _SHORTS) for word in query]
    blocks, bound, least = [], _broadcast(builder, limits[0]), _INTS(-1)
    for block in (builder.add(builder.add(first, row), column) for row in rows for column in columns):
        distances = _INTS(None)
        for plane, word in enumerate(centre):
            index = builder.add(builder.mul(block, _I64(SLOTS * len(centre))), _I64(SLOTS * plane))
            steps = builder.sext(builder.sub(word, builder.load(_at(builder, slots, index, _SHORTS), align=4)), _WIDE)
            squares = builder.mul(steps, steps)
            even, odd = (_pick(builder, squares, list(range(half, LANES, 2))) for half in (0, 1))
            distances = builder.add(distances, builder.add(even, odd))
        excess = builder.sub(distances, bound)
        least = builder.select(builder.icmp_unsigned("<", excess, least), excess, least)
        blocks.append((block, distances))
    return blocks, _bits(builder, builder.icmp_unsigned("<", least, _broadcast(builder, limits[1])))


@intrinsic(results=2)
def count_within(builder: Any, slots: Any, first: Any, rows: Any, columns: Any, query: Any, limits: Any) -> Any:
    """How many points lie below the band, and whether any lies in it."""
    blocks, unsure = _compare(builder, slots, first, rows, columns, query, limits)
    count, bound = _INTS(None), _broadcast(builder, limits[0])
    for _, distances in blocks:
        if len(query) == 1:  # Two squares are at most 2**31, so for a positive bound the sign tells. That is quicker.
            inside = builder.lshr(builder.sub(distances, bound), _INTS(31))
        else:
            inside = builder.zext(builder.icmp_unsigned("<", distances, bound), _INTS)
        count = builder.add(count, inside)
    return [builder.select(builder.icmp_unsigned("==", limits[0], _I64(0)), _I64(0), _sum(builder, count)), unsure]


@intrinsic(results=2)
def list_within(builder: Any, into: Any, end: Any, entries: Any, owners: Any, *comparison: Any) -> Any:
    """Append to `into[:end]` the points that lie below the band or in it, without a branch.

    `owners` is the shift that turns a slot's entry into its point, and a point to leave out. Up to a block beyond the
    new end is overwritten. Returns the new end, and whether any distance lies in the band.
    """
    blocks, unsure = _compare(builder, *comparison)
    bound, shift, excluded = (_broadcast(builder, each) for each in (builder.add(*comparison[-1]), *owners))
    for block, distances in blocks:
        points = builder.load(_at(builder, entries, builder.mul(block, _I64(SLOTS)), _INTS), align=4)
        points = builder.lshr(points, shift)
        near = builder.icmp_unsigned("<", distances, bound)
        wanted = builder.and_(near, builder.icmp_unsigned("!=", points, excluded))
        builder.store(_compress(builder, points, wanted), _at(builder, into, end, _INTS), align=4)
        end = builder.add(end, _call(builder, "llvm.ctpop.i64", _I64, _bits(builder, wanted)))
    return [end, unsure]


def _lower_rows(builder: Any, weights: Any, layout: Any, rows: Any, taken_from: Any) -> Any:
    """Lower 16 weights in each of some rows by `taken_from(row, weights)`. Returns the sum that was taken.

    `layout` is the start of the first row, and the step to the next.
    """
    from numba.core import cgutils

    sums = cgutils.alloca_once_value(builder, _INTS(None))
    with cgutils.for_range(builder, rows) as row:
        target = _at(builder, weights, builder.add(layout[0], builder.mul(row.index, layout[1])), _SHORTS)
        before = builder.load(target, align=2)
        taken = taken_from(row.index, before)
        builder.store(builder.sub(before, taken), target, align=2)
        pairs = builder.bitcast(taken, _INTS)
        both = builder.add(builder.and_(pairs, _INTS(0xFFFF)), builder.lshr(pairs, _INTS(16)))
        builder.store(builder.add(builder.load(sums), both), sums)
    return [_sum(builder, builder.load(sums))]


@intrinsic(results=1)
def reduce_weights(builder: Any, weights: Any, layout: Any, rows: Any, losses: Any, source: Any) -> Any:
    """Take from each weight the share `loss / 2**16`, rounded down. `source` is the layout of `losses`."""

    def share(row: Any, before: Any) -> Any:
        loss = builder.load(_at(builder, losses, builder.add(source[0], builder.mul(row, source[1])), _SHORTS), align=2)
        product = builder.mul(builder.zext(before, _WIDE), builder.zext(loss, _WIDE))
        return builder.trunc(builder.lshr(product, _WIDE(16)), _SHORTS)

    return _lower_rows(builder, weights, layout, rows, share)


@intrinsic(results=1)
def erase_weights(builder: Any, weights: Any, layout: Any, rows: Any, squares: Any, balls: Any) -> Any:
    """Zero the weights for which `squares[ball, 0, column] + squares[ball, 1, row]` is negative for every ball."""
    from numba.core import cgutils

    def whole_if_inside(row: Any, before: Any) -> Any:
        taken = cgutils.alloca_once_value(builder, before)
        with cgutils.for_range(builder, balls) as ball:
            table = builder.gep(squares, [builder.mul(ball.index, _I64(2 * LANES))])
            along = builder.load(_at(builder, table, _I64(0), _FLOATS), align=4)
            across = _broadcast(builder, builder.load(builder.gep(table, [builder.add(row, _I64(LANES))])), _FLOATS)
            inside = builder.fcmp_ordered("<", builder.fadd(along, across), _FLOATS(None))
            builder.store(builder.select(inside, builder.load(taken), _SHORTS(None)), taken)
        return builder.load(taken)

    return _lower_rows(builder, weights, layout, rows, whole_if_inside)
