"""The type `Lanes` for numba: an LLVM vector, which LLVM fits to whatever the processor has."""

import math
import operator
from collections.abc import Callable
from typing import Any, Protocol, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from bicoh._model.arrays import Floats
from bicoh._simd.cache import Function, compiled

WIDTH = 8


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, so that it needs no reference counts."""
    return compiled(function, error_model="numpy", _nrt=False)


def inlined(function: Function) -> Function:
    """Compile a helper that only kernels call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(
        Function, cast(Any, numba.njit)(error_model="numpy", _nrt=False, **options)(function)
    )


class Lanes(Protocol):
    """Eight float64 values. Arithmetic works lane by lane, with other lanes or with a number."""

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __radd__(self, other: float) -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __rsub__(self, other: float) -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __rmul__(self, other: float) -> "Lanes": ...
    def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
    def __rtruediv__(self, other: float) -> "Lanes": ...


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="bicoh.Lanes")


_LANES = _LanesType()
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INT32 = ir.IntType(32)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)  # type: ignore[no-untyped-call]


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT32, WIDTH), order))


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as vectors, with each number repeated in every lane."""
    vectors = []
    for value, kind in zip(arguments, signature.args, strict=True):
        if kind != _LANES:
            number = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(ir.Constant(_VECTOR, None), number, _INT32(0))
            value = _shuffle(builder, first, [0] * WIDTH)
        vectors.append(value)
    return vectors


def _define_operator(instruction: str, symbol: Callable[..., Any]) -> None:
    def infer(left: Any, right: Any) -> Any:
        return _LANES if _LANES in (left, right) else None

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = _vectors(context, builder, signature, arguments)
        return getattr(builder, instruction)(left, right, flags=["contract"])

    type_callable(symbol)(lambda context: infer)
    for pair in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(symbol, *pair)(emit)


for _instruction, _symbols in {
    "fadd": (operator.add, operator.iadd),
    "fsub": (operator.sub, operator.isub),
    "fmul": (operator.mul, operator.imul),
    "fdiv": (operator.truediv,),
}.items():
    for _symbol in _symbols:
        _define_operator(_instruction, _symbol)


def _lanewise(signature: Any, emit: Callable[..., Any]) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature, arguments))

    return signature, generate


def _call(builder: Any, name: str, vector: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [vector])


def _reduce(builder: Any, instruction: str, vector: Any) -> Any:
    for distance in (4, 2, 1):
        partner = _shuffle(builder, vector, [lane ^ distance for lane in range(WIDTH)])
        vector = getattr(builder, instruction)(vector, partner)
    return builder.extract_element(vector, _INT32(0))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    is_tuple = isinstance(index_kind, types.BaseTuple)
    index = cgutils.unpack_tuple(builder, arguments[1]) if is_tuple else [arguments[1]]
    if context.enable_boundscheck:
        shape = cgutils.unpack_tuple(builder, array.shape)
        last_lane = builder.add(index[-1], index[-1].type(WIDTH - 1))
        for position, length in zip([*index, last_lane], [*shape, shape[-1]], strict=True):
            cgutils.do_boundscheck(context, builder, position, length)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(pointer, _VECTOR.as_pointer())


def _holds_lanes(array: Any) -> bool:
    return bool(array.dtype == types.float64 and array.layout == "C")


_primitive: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@_primitive
def load(typing: Any, array: Any, index: Any) -> Any:
    """The eight values from array[index] on, along the last axis. Bounds are checked only under
    NUMBA_BOUNDSCHECK=1."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return (_LANES(array, index), generate) if _holds_lanes(array) else None


@_primitive
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)

    return (types.none(array, index, _LANES), generate) if _holds_lanes(array) else None


@_primitive
def splat(typing: Any, number: Any) -> Any:
    return _lanewise(_LANES(number), lambda builder, x: x)


@_primitive
def sqrt(typing: Any, x: Any) -> Any:
    return _lanewise(_LANES(x), lambda builder, x: _call(builder, "sqrt", x))


@_primitive
def floor(typing: Any, x: Any) -> Any:
    return _lanewise(_LANES(x), lambda builder, x: _call(builder, "floor", x))


@_primitive
def where_above(typing: Any, x: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    def emit(builder: Any, x: Any, limit: Any, above: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", x, limit), above, otherwise)

    return _lanewise(_LANES(x, limit, above, otherwise), emit)


@_primitive
def bits_above(typing: Any, x: Any, limit: Any) -> Any:
    """An integer whose bit i says whether lane i is above the limit."""

    def emit(builder: Any, x: Any, limit: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", x, limit), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return _lanewise(types.int64(x, limit), emit)


@_primitive
def lowest_bit(typing: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


@_primitive
def total(typing: Any, x: Any) -> Any:
    return _lanewise(types.float64(x), lambda builder, x: _reduce(builder, "fadd", x))


@_primitive
def product(typing: Any, x: Any) -> Any:
    return _lanewise(types.float64(x), lambda builder, x: _reduce(builder, "fmul", x))


def empty_rows(*shape: int) -> Floats:
    """An array whose last axis is padded to whole lanes, with every row on a cache line."""
    padded = (*shape[:-1], -(-shape[-1] // WIDTH) * WIDTH)
    size = math.prod(padded)
    memory = np.empty(size + WIDTH)
    first = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[first : first + size].reshape(padded)
