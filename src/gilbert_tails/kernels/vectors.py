"""The inner loops that need vector instructions, written in LLVM's portable vector types."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

SLOTS = 8  # points in a vector
LANES = 16  # 16-bit numbers in a vector
WEIGHT_BITS = 15

_I32 = ir.IntType(32)
_PACKED = ir.VectorType(_I32, SLOTS)
_SHORTS = ir.VectorType(ir.IntType(16), LANES)
_WIDE = ir.VectorType(_I32, LANES)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_PAIR = types.UniTuple(types.int64, 2)
_ROUNDING = 1e-5  # far more than single precision loses in a squared distance of about 1


def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_I32, len(lanes)), lanes))


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_PACKED, None), builder.trunc(value, _I32), _I32(0))
    return _pick(builder, first, [0] * SLOTS)


def _sum(builder: Any, vector: Any) -> Any:
    name = f"llvm.vector.reduce.add.v{vector.type.count}i32"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_I32, [vector.type]), name)
    return builder.zext(builder.call(function, [vector]), ir.IntType(64))


def _shorts_at(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), _SHORTS.as_pointer())


@intrinsic  # type: ignore[untyped-decorator]
def scan(typing: Any, slots: Any, start: Any, rows: Any, depth: Any, query: Any, inner: Any, band: Any) -> Any:
    """Compare a packed point with the 3 * `depth` blocks at `start + row`, for each row.

    A block is one vector for each word of `query`, and a word is two 16-bit coordinates, whose
    differences wrap around. Returns how many squared distances lie below `inner`, and whether any
    other lies less than `band` above it.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(slots)(context, builder, arguments[0]).data
        first, offsets, blocks, words = arguments[1:5]
        bound, width = (_broadcast(builder, value) for value in arguments[5:])
        centre = [builder.bitcast(_broadcast(builder, w), _SHORTS) for w in cgutils.unpack_tuple(builder, words)]
        count = cgutils.alloca_once_value(builder, ir.Constant(_PACKED, None))
        least = cgutils.alloca_once_value(builder, ir.Constant(_PACKED, [-1] * SLOTS))
        block_size = SLOTS * len(centre)

        def compare(index: Any) -> None:
            distances = ir.Constant(_PACKED, None)
            for plane, word in enumerate(centre):
                pointer = _shorts_at(builder, data, builder.add(index, index.type(SLOTS * plane)))
                difference = builder.sext(builder.sub(word, builder.load(pointer, align=4)), _WIDE)
                squares = builder.mul(difference, difference)
                even, odd = (_pick(builder, squares, list(range(half, LANES, 2))) for half in (0, 1))
                distances = builder.add(distances, builder.add(even, odd))
            excess, so_far = builder.sub(distances, bound), builder.load(least)
            if len(centre) == 1:  # Two squares leave the sign bit free, and it is the cheaper test.
                inside = builder.lshr(excess, ir.Constant(_PACKED, [31] * SLOTS))
            else:
                inside = builder.zext(builder.icmp_unsigned("<", distances, bound), _PACKED)
            builder.store(builder.add(builder.load(count), inside), count)
            builder.store(builder.select(builder.icmp_unsigned("<", excess, so_far), excess, so_far), least)

        def compare_rows(part: Any) -> None:
            base = builder.add(first, builder.mul(part, first.type(3 * block_size)))
            for offset in cgutils.unpack_tuple(builder, offsets):
                for block in range(3):
                    compare(builder.add(builder.add(base, offset), first.type(block * block_size)))

        compare_rows(first.type(0))  # Most grids have a depth of 1, and so skip the loop.
        with cgutils.for_range(builder, blocks, start=blocks.type(1)) as loop:
            compare_rows(loop.index)
        close = builder.bitcast(builder.icmp_unsigned("<", builder.load(least), width), ir.IntType(SLOTS))
        results = [_sum(builder, builder.load(count)), builder.icmp_unsigned("!=", close, close.type(0))]
        return context.make_tuple(builder, signature.return_type, results)

    whole = types.int64
    return types.Tuple((whole, types.boolean))(slots, whole, rows, whole, query, whole, whole), generate


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _take(builder: Any, target: Any, before: Any, taken: Any, sums: Any) -> None:
    """Lower 16 weights, and add what they lose to eight running sums."""
    builder.store(builder.sub(before, taken), target, align=2)
    pairs = builder.bitcast(taken, _PACKED)
    low = builder.and_(pairs, ir.Constant(_PACKED, [0xFFFF] * SLOTS))
    high = builder.lshr(pairs, ir.Constant(_PACKED, [16] * SLOTS))
    builder.store(builder.add(builder.load(sums), builder.add(low, high)), sums)


@intrinsic  # type: ignore[untyped-decorator]
def reduce_weights(typing: Any, weights: Any, layout: Any, losses: Any, source: Any, rows: Any) -> Any:
    """Take from 16 weights in each of some rows the share `loss / 2**16`, rounded down. Returns the sum taken.

    `layout` and `source` are the start of the first row and the step to the next, in `weights` and in `losses`.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = cgutils.alloca_once_value(builder, ir.Constant(_PACKED, None))
        tables = [
            (_data(context, builder, kind, array), *cgutils.unpack_tuple(builder, place))
            for kind, array, place in ((weights, *arguments[:2]), (losses, *arguments[2:4]))
        ]
        with cgutils.for_range(builder, arguments[4]) as row:
            target, loss = (
                _shorts_at(builder, data, builder.add(start, builder.mul(row.index, step)))
                for data, start, step in tables
            )
            before = builder.load(target, align=2)
            product = builder.mul(builder.zext(before, _WIDE), builder.zext(builder.load(loss, align=2), _WIDE))
            taken = builder.trunc(builder.lshr(product, ir.Constant(_WIDE, [16] * LANES)), _SHORTS)
            _take(builder, target, before, taken, sums)
        return _sum(builder, builder.load(sums))

    return types.int64(weights, _PAIR, losses, _PAIR, types.int64), generate


@intrinsic  # type: ignore[untyped-decorator]
def erase_weights(typing: Any, weights: Any, layout: Any, rows: Any, squares: Any, balls: Any) -> Any:
    """Zero those of 16 weights in each of some rows that lie inside every ball.

    A cell lies inside ball b if `squares[b, 0, column] + squares[b, 1, row]` is negative. Returns the sum taken,
    and whether some cell was too close to call; such a cell is left as it is.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        cells, table = _data(context, builder, weights, arguments[0]), _data(context, builder, squares, arguments[3])
        start, step = cgutils.unpack_tuple(builder, arguments[1])
        sums = cgutils.alloca_once_value(builder, ir.Constant(_PACKED, None))
        close = cgutils.alloca_once_value(builder, ir.Constant(_SHORTS, None))
        worst = cgutils.alloca_once(builder, _FLOATS)

        def below(bound: float) -> Any:
            limit = ir.Constant(_FLOATS, [bound] * LANES)
            return builder.sext(builder.fcmp_ordered("<", builder.load(worst), limit), _SHORTS)

        with cgutils.for_range(builder, arguments[2]) as row:
            builder.store(ir.Constant(_FLOATS, [-1.0] * LANES), worst)
            with cgutils.for_range(builder, arguments[4]) as ball:
                first = builder.gep(table, [builder.mul(ball.index, start.type(2 * LANES))])
                along = builder.load(builder.bitcast(first, _FLOATS.as_pointer()), align=4)
                across = builder.load(builder.gep(first, [builder.add(row.index, start.type(LANES))]))
                across = builder.insert_element(ir.Constant(_FLOATS, None), across, _I32(0))
                excess, so_far = builder.fadd(along, _pick(builder, across, [0] * LANES)), builder.load(worst)
                builder.store(builder.select(builder.fcmp_ordered(">", excess, so_far), excess, so_far), worst)
            inside = below(-_ROUNDING)
            builder.store(builder.or_(builder.load(close), builder.xor(inside, below(_ROUNDING))), close)
            target = _shorts_at(builder, cells, builder.add(start, builder.mul(row.index, step)))
            before = builder.load(target, align=2)
            _take(builder, target, before, builder.and_(before, inside), sums)
        bits = builder.bitcast(builder.load(close), ir.IntType(16 * LANES))
        results = [_sum(builder, builder.load(sums)), builder.icmp_unsigned("!=", bits, bits.type(0))]
        return context.make_tuple(builder, signature.return_type, results)

    whole = types.int64
    return types.Tuple((whole, types.boolean))(weights, _PAIR, whole, squares, whole), generate
