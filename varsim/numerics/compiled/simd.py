"""Packs of eight doubles for numba, with `+ - * /` and the functions below.

The solvers' inner loops run over 10-100 numbers, too few for the auto-vectoriser, and it will
not vectorise a search for a minimum at all. LLVM maps a pack onto whatever registers the
processor has. Wherever a pack is expected, a float stands for eight copies of itself.
"""

import math
import mmap
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from varsim.numerics import Array
from varsim.numerics.compiled.jit import inline

LANES = 8
LARGE = 4_000_000  # entries, from which an array that stays mostly zero is `mostly_unused`
RUN = 112  # singles that a kernel sums at a time: seven packs, which cover the paper's 100 series
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_SINGLES = ir.VectorType(ir.FloatType(), 2 * LANES)
_INDEX = ir.IntType(32)
Emitter = Callable[..., Any]


class _PackType(types.Type):
    pass


_PACK = _PackType("pack")


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: Any) -> None:
        super().__init__(manager, pack, _VECTOR)


def _lane_order(order: list[int]) -> Any:
    return ir.Constant(ir.VectorType(_INDEX, len(order)), order)


def _shuffle(builder: Any, pack: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(pack, pack, _lane_order(order))


def _operand(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Arrays become pointers to their data and floats become packs."""
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    if isinstance(kind, types.Float):
        first = builder.insert_element(ir.Constant(_VECTOR, None), value, _INDEX(0))
        return _shuffle(builder, first, [0] * LANES)
    return value


def _register(name: Any, emit: Emitter, returns: Any, *overloads: tuple[Any, ...]) -> None:
    """Teach numba that `name` is computed by the instructions that `emit` writes."""

    class Typing(AbstractTemplate):
        key = name

        def generic(self, args: Any, _: Any) -> Any:
            return returns(*args) if name is emit or _PACK in args else None

    def lower(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(signature.args, args, strict=True)
        result = emit(builder, *(_operand(context, builder, *pair) for pair in pairs))
        return context.get_dummy_value() if result is None else result

    infer_global(name, types.Function(Typing))
    for overload in overloads:
        lower_builtin(name, *overload)(lower)


def _primitive(returns: Any) -> Callable[[Emitter], Emitter]:
    def declare(emit: Emitter) -> Emitter:
        _register(emit, emit, returns, (types.VarArg(types.Any),))
        return emit

    return declare


def _llvm(builder: Any, name: str, *packs: Any) -> Any:
    vector = packs[0].type
    kind = ir.FunctionType(vector, [vector] * len(packs))
    suffix = vector.element.intrinsic_name
    function = cgutils.get_or_insert_function(
        builder.module, kind, f"llvm.{name}.v{vector.count}{suffix}"
    )
    return builder.call(function, packs)


def _address(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), _VECTOR.as_pointer())


def _lesser(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _fold(builder: Any, pack: Any, join: Emitter) -> Any:
    for distance in (4, 2, 1):
        pack = join(builder, pack, _shuffle(builder, pack, [i ^ distance for i in range(LANES)]))
    return builder.extract_element(pack, _INDEX(0))


for _operator, _instruction in [
    (operator.add, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
]:
    _pairs = [(_PackType, _PackType), (_PackType, types.Float), (types.Float, _PackType)]
    _register(_operator, _instruction, _PACK, *_pairs)


@_primitive(_PACK)
def load(builder: Any, vector: Any, start: Any) -> Any:
    """vector[start : start + 8] of a contiguous array, unchecked."""
    return builder.load(_address(builder, vector, start), align=8)


@_primitive(types.none)
def store(builder: Any, vector: Any, start: Any, pack: Any) -> None:
    """vector[start : start + 8] = pack, unchecked."""
    builder.store(pack, _address(builder, vector, start), align=8)


@_primitive(_PACK)
def splat(builder: Any, value: Any) -> Any:
    """Eight copies of a float."""
    return value


@_primitive(_PACK)
def lane_numbers(builder: Any) -> Any:
    """0, 1, ..., 7."""
    return ir.Constant(_VECTOR, [float(lane) for lane in range(LANES)])


@_primitive(_PACK)
def fma(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c."""
    return _llvm(builder, "fmuladd", a, b, c)


@_primitive(_PACK)
def magnitude(builder: Any, a: Any) -> Any:
    """|a|."""
    return _llvm(builder, "fabs", a)


@_primitive(_PACK)
def root(builder: Any, a: Any) -> Any:
    """The square root of a."""
    return _llvm(builder, "sqrt", a)


@_primitive(_PACK)
def sign_of(builder: Any, a: Any) -> Any:
    """1 or -1, with the sign of a."""
    return _llvm(builder, "copysign", ir.Constant(_VECTOR, [1.0] * LANES), a)


@_primitive(_PACK)
def if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where a < b, `otherwise` in the rest."""
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


@_primitive(types.float64)
def total(builder: Any, pack: Any) -> Any:
    """The sum over the lanes."""
    return _fold(builder, pack, ir.IRBuilder.fadd)


@_primitive(types.float64)
def least(builder: Any, pack: Any) -> Any:
    """The minimum over the lanes."""
    return _fold(builder, pack, _lesser)


@_primitive(types.none)
def transpose(builder: Any, tile: Any) -> None:
    """Transpose 8 x 8 contiguous doubles in place, by exchanging ever larger squares."""
    places = [_address(builder, tile, _INDEX(LANES * i)) for i in range(LANES)]
    rows = [builder.load(place, align=8) for place in places]
    for bit in (1, 2, 4):
        for i in (i for i in range(LANES) if not i & bit):
            low = [LANES + (j ^ bit) if j & bit else j for j in range(LANES)]
            high = [j + bit for j in low]
            pair = rows[i], rows[i + bit]
            rows[i] = builder.shuffle_vector(*pair, _lane_order(low))
            rows[i + bit] = builder.shuffle_vector(*pair, _lane_order(high))
    for row, place in zip(rows, places, strict=True):
        builder.store(row, place, align=8)


@_primitive(types.none)
def call_gemm(builder: Any, address: Any, sizes: Any, scalars: Any, a: Any, b: Any, c: Any) -> None:
    """c = ab by the BLAS routine at `address`, for contiguous matrices. numba's own would allocate.

    `sizes` are the int32 (columns of b, rows of a, columns of a, the letter N); `scalars` (1, 0).
    """
    width, height, inner, plain = (builder.gep(sizes, [_INDEX(i)]) for i in range(4))
    zero = builder.gep(scalars, [_INDEX(1)])
    arguments = [plain, plain, width, height, inner, scalars, b, width, a, inner, zero, c, width]
    kind = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


@_primitive(_PACK)
def fma_singles(builder: Any, weights: Any, i: Any, row: Any, start: Any, sums: Any) -> Any:
    """weights[i] * row[start : start + 16] + sums, for float32 arrays.

    Here a pack's bits hold 16 singles. A pack of zeros is zeros either way.
    """
    weight = builder.load(builder.gep(weights, [i]))
    weight = builder.insert_element(ir.Constant(_SINGLES, None), weight, _INDEX(0))
    entries = builder.bitcast(builder.gep(row, [start]), _SINGLES.as_pointer())
    terms = _shuffle(builder, weight, [0] * 2 * LANES), builder.load(entries, align=4)
    result = _llvm(builder, "fmuladd", *terms, builder.bitcast(sums, _SINGLES))
    return builder.bitcast(result, _VECTOR)


def _widen(builder: Any, singles: Any, first: int) -> Any:
    half = _shuffle(builder, builder.bitcast(singles, _SINGLES), [*range(first, first + LANES)])
    return builder.fpext(half, _VECTOR)


@_primitive(_PACK)
def lower_half(builder: Any, singles: Any) -> Any:
    """The first eight of 16 singles, as doubles."""
    return _widen(builder, singles, 0)


@_primitive(_PACK)
def upper_half(builder: Any, singles: Any) -> Any:
    """The other eight."""
    return _widen(builder, singles, LANES)


@inline
def packs(count: int) -> range:
    """The starts of the packs that cover `count` numbers."""
    return range(0, count, LANES)


def padded_zeros(*shape: int, sparse: bool = False) -> Array:
    """Zeros whose rows start on cache lines and hold whole packs, with a spare entry or more."""
    shape = (*shape[:-1], (shape[-1] // LANES + 1) * LANES)
    size = math.prod(shape)
    if size > LARGE and sparse:
        return mostly_unused(shape)
    memory = np.zeros(size + LANES)
    skip = -memory.ctypes.data // memory.itemsize % LANES
    return memory[skip : skip + size].reshape(shape)


def padded(matrix: Array, fill: float = 0.0) -> Array:
    """A copy of the matrix laid out like `padded_zeros`, with `fill` as padding."""
    out = padded_zeros(*matrix.shape)
    out[..., : matrix.shape[-1]] = matrix
    if fill:
        out[..., matrix.shape[-1] :] = fill
    return out


def padded_singles(matrix: Array) -> Array:
    """The matrix in single precision, its rows padded to whole runs."""
    rows, width = matrix.shape
    singles = math.ceil((width + LANES) / RUN) * RUN
    out = padded_zeros(rows, singles // 2 - 1).view(np.float32)  # padding adds the last double
    out[:, :width] = matrix
    return out


def mostly_unused(shape: tuple[int, ...], kind: Any = float) -> Array:
    """Aligned zeros that take memory only where written. NumPy's large arrays take huge pages."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    return np.frombuffer(mmap.mmap(-1, size, access=mmap.ACCESS_COPY), kind).reshape(shape)
