"""The type `Lanes` for numba: an LLVM vector, which LLVM fits to whatever the processor has."""

import ctypes
import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

from bicoh._simd.cache import Function, compiled

# Lanes fill one cache line: this many float64 values, or twice as many float32 values.
WIDTH = 8
SINGLE_WIDTH = 2 * WIDTH


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, so that it needs no reference counts."""
    return _once_for_all_constants(compiled(function, error_model="numpy", _nrt=False))


def inlined(function: Function) -> Function:
    """Compile a helper that only kernels call."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    helper: Function = cast(Any, numba.njit)(error_model="numpy", _nrt=False, **options)(function)
    return _once_for_all_constants(helper)


def _once_for_all_constants(function: Function) -> Function:
    """numba would compile a function again for each constant that a kernel passes to it."""
    dispatcher = cast(Any, function)
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template(
        [types.unliteral(kind) for kind in kinds],
        named,
    )
    return function


class Lanes(Protocol):
    """Arithmetic works lane by lane, with lanes of the same precision or with a number."""

    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __radd__(self, other: float) -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __rsub__(self, other: float) -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __rmul__(self, other: float) -> "Lanes": ...
    def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
    def __rtruediv__(self, other: float) -> "Lanes": ...


class _LanesType(types.Type):
    def __init__(self, dtype: Any) -> None:
        super().__init__(name=f"bicoh.Lanes({dtype})")
        self.dtype, self.width = dtype, WIDTH * 64 // dtype.bitwidth


_DOUBLES, _SINGLES = _LanesType(types.float64), _LanesType(types.float32)
_LANES_OF = {lanes.dtype: lanes for lanes in (_DOUBLES, _SINGLES)}
_INT32 = ir.IntType(32)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        vector = ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), lanes.width)
        super().__init__(manager, lanes, vector)  # type: ignore[no-untyped-call]


def _lanes_among(*kinds: Any) -> Any:
    """The one type of lanes among these types; None if there is none, or precisions are mixed."""
    found = {kind for kind in kinds if isinstance(kind, _LanesType)}
    return found.pop() if len(found) == 1 else None


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    indices = ir.Constant(ir.VectorType(_INT32, len(order)), order)
    return builder.shuffle_vector(vector, vector, indices)


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as vectors, with each number repeated in every lane."""
    lanes, vectors = _lanes_among(*signature.args, signature.return_type), []
    for value, kind in zip(arguments, signature.args, strict=True):
        if kind != lanes:
            number = context.cast(builder, value, kind, lanes.dtype)
            empty = ir.Constant(context.get_value_type(lanes), None)
            first = builder.insert_element(empty, number, _INT32(0))
            value = _shuffle(builder, first, [0] * lanes.width)
        vectors.append(value)
    return vectors


def _define_operator(instruction: str, symbol: Callable[..., Any]) -> None:
    def infer(left: Any, right: Any) -> Any:
        return _lanes_among(left, right)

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
    kind = vector.type
    name = f"llvm.{name}.v{kind.count}{kind.element.intrinsic_name}"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(kind, [kind]), name)
    return builder.call(function, [vector])


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _reduce(builder: Any, combine: Callable[..., Any], vector: Any) -> Any:
    while half := vector.type.count // 2:
        low, high = (_shuffle(builder, vector, [*range(i, i + half)]) for i in (0, half))
        vector = combine(low, high)
    return builder.extract_element(vector, _INT32(0))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    kind, index_kind = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    is_tuple = isinstance(index_kind, types.BaseTuple)
    index = cgutils.unpack_tuple(builder, arguments[1]) if is_tuple else [arguments[1]]
    if context.enable_boundscheck:
        shape = cgutils.unpack_tuple(builder, array.shape)
        last_lane = builder.add(index[-1], index[-1].type(vector.count - 1))
        for position, length in zip([*index, last_lane], [*shape, shape[-1]], strict=True):
            cgutils.do_boundscheck(context, builder, position, length)
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(pointer, vector.as_pointer())


def _holds_lanes(array: Any) -> bool:
    return bool(array.dtype in _LANES_OF and array.layout == "C")


_primitive: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@_primitive
def load(typing: Any, array: Any, index: Any) -> Any:
    """The lanes from array[index] on, along the last axis. Bounds are checked only under
    NUMBA_BOUNDSCHECK=1."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        address = _address(context, builder, signature, arguments, vector)
        return builder.load(address, align=4, typ=vector)

    return (_LANES_OF[array.dtype](array, index), generate) if _holds_lanes(array) else None


@_primitive
def store(typing: Any, array: Any, index: Any, lanes: Any) -> Any:
    """The reverse of `load`. Lanes of float64 may also be rounded into an array of float32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = ir.VectorType(context.get_value_type(array.dtype), lanes.width)
        address = _address(context, builder, signature, arguments, vector)
        builder.store(builder.fptrunc(arguments[2], vector), address, align=4)

    return (types.none(array, index, lanes), generate) if _holds_lanes(array) else None


@_primitive
def splat(typing: Any, number: Any) -> Any:
    """The number in every lane, as float64."""
    return _lanewise(_DOUBLES(number), lambda builder, x: x)


@_primitive
def singles(typing: Any, number: Any) -> Any:
    """The number in every lane, as float32."""
    return _lanewise(_SINGLES(number), lambda builder, x: x)


@_primitive
def sqrt(typing: Any, x: Any) -> Any:
    return _lanewise(x(x), lambda builder, x: _call(builder, "sqrt", x))


@_primitive
def rounded(typing: Any, x: Any) -> Any:
    return _lanewise(x(x), lambda builder, x: _call(builder, "rint", x))


@_primitive
def power_of_two(typing: Any, exponent: Any) -> Any:
    """For float32 lanes that hold whole numbers from -126 to 127."""

    def emit(builder: Any, x: Any) -> Any:
        integers = ir.VectorType(_INT32, SINGLE_WIDTH)
        biased = builder.add(builder.fptosi(x, integers), ir.Constant(integers, 127))
        return builder.bitcast(builder.shl(biased, ir.Constant(integers, 23)), x.type)

    return _lanewise(_SINGLES(_SINGLES), emit)


@_primitive
def larger(typing: Any, a: Any, b: Any) -> Any:
    return _lanewise(_lanes_among(a, b)(a, b), _larger)


@_primitive
def where_above(typing: Any, x: Any, limit: Any, above: Any, otherwise: Any) -> Any:
    def emit(builder: Any, x: Any, limit: Any, above: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", x, limit), above, otherwise)

    return _lanewise(x(x, limit, above, otherwise), emit)


@_primitive
def bits_above(typing: Any, x: Any, limit: Any) -> Any:
    """An integer whose bit i says whether lane i is above the limit."""

    def emit(builder: Any, x: Any, limit: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", x, limit), ir.IntType(x.type.count))
        return builder.zext(bits, ir.IntType(64))

    return _lanewise(types.int64(x, limit), emit)


@_primitive
def lowest_bit(typing: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), generate


@_primitive
def total(typing: Any, x: Any) -> Any:
    return _lanewise(x.dtype(x), lambda builder, x: _reduce(builder, builder.fadd, x))


@_primitive
def largest(typing: Any, x: Any) -> Any:
    return _lanewise(x.dtype(x), lambda builder, x: _reduce(builder, partial(_larger, builder), x))


@_primitive
def product(typing: Any, x: Any) -> Any:
    """Taken in float64, for its range."""

    def emit(builder: Any, x: Any) -> Any:
        wide = builder.fpext(x, ir.VectorType(ir.DoubleType(), x.type.count))
        return _reduce(builder, builder.fmul, wide)

    return _lanewise(types.float64(x), emit)


def empty_rows(*shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """An array whose last axis is padded to whole lanes, with every row on a cache line."""
    width = WIDTH * 8 // np.dtype(dtype).itemsize
    padded = (*shape[:-1], -(-shape[-1] // width) * width)
    size = math.prod(padded)
    memory = np.empty(size + width, dtype)
    first = -ctypes.addressof(ctypes.c_char.from_buffer(memory.data)) // memory.itemsize % width
    return memory[first : first + size].reshape(padded)
