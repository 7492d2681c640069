"""Packs of eight doubles for numba, with `+ - * /` and the functions below.

The solvers' inner loops run over 10-100 numbers, too few for the auto-vectoriser, and it will
not vectorise a search for a minimum at all. LLVM maps a pack onto whatever registers the
processor has. Wherever a pack is expected, a float stands for eight copies of itself.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from varsim.arrays import Array
from varsim.compiled.jit import inline

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(32)
Emitter = Callable[..., Any]


class _PackType(types.Type):
    pass


_PACK = _PackType("pack")


@register_model(_PackType)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, pack: Any) -> None:
        super().__init__(manager, pack, _VECTOR)


def _shuffle(builder: Any, pack: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(pack, pack, ir.Constant(ir.VectorType(_INDEX, LANES), order))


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
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(packs))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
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


@inline
def packs(count: int) -> range:
    """The starts of the packs that cover `count` numbers."""
    return range(0, count, LANES)


def padded_zeros(*shape: int) -> Array:
    """Zeros whose rows start on cache lines and hold whole packs, with a spare entry or more."""
    shape = (*shape[:-1], (shape[-1] // LANES + 1) * LANES)
    size = 1
    for length in shape:
        size *= length
    block = np.zeros(size + LANES)
    skip = -block.ctypes.data // block.itemsize % LANES
    return block[skip : skip + size].reshape(shape)


def padded(matrix: Array, fill: float = 0.0) -> Array:
    """A copy of the matrix laid out like `padded_zeros`, with `fill` as padding."""
    out = padded_zeros(*matrix.shape)
    out[..., : matrix.shape[-1]] = matrix
    out[..., matrix.shape[-1] :] = fill
    return out
