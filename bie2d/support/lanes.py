"""Eight real or complex numbers as one value in compiled code.

LLVM does not vectorise loops with gathers, early exits or complex division reliably. With these
types a kernel is vector code by construction, reads like its formula, and keeps sums in
registers. LLVM splits the vectors on processors with narrower registers.

`+ - * /` mix lanes with scalars. Comparisons of real lanes give masks, which combine by `&`.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.containers import BaseTuple
from numba.extending import (
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

WIDTH = 8

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_WORDS = ir.VectorType(ir.IntType(64), WIDTH)
_FUSE = ("contract",)
_MANTISSA_BITS = 52
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD

Parts = tuple[Any, Any]  # LLVM vectors of the real and imaginary part; the latter may be None


class _Real(types.Type):
    pass


class _Complex(types.Type):
    pass


class _Mask(types.Type):
    pass


_real, _complex, _mask = _Real("real_lanes"), _Complex("complex_lanes"), _Mask("mask_lanes")

register_model(_Real)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))
register_model(_Mask)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.VectorType(ir.IntType(1), WIDTH))
)
register_model(_Complex)(
    lambda manager, kind: models.StructModel(manager, kind, [("real", _real), ("imag", _real)])
)
make_attribute_wrapper(_Complex, "real", "real")
make_attribute_wrapper(_Complex, "imag", "imag")


def _shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    indices = ir.Constant(ir.VectorType(ir.IntType(32), len(picks)), picks)
    return builder.shuffle_vector(first, second, indices)


def _repeat(builder: Any, scalar: Any) -> Any:
    vector = builder.insert_element(ir.Constant(_VECTOR, None), scalar, ir.IntType(32)(0))
    return _shuffle(builder, vector, vector, [0] * WIDTH)


def _unpack(context: Any, builder: Any, kind: Any, value: Any) -> Parts:
    if kind == _real:
        return value, None
    if kind == _complex:
        return builder.extract_value(value, 0), builder.extract_value(value, 1)
    if isinstance(kind, types.Complex):
        real, imag = builder.extract_value(value, 0), builder.extract_value(value, 1)
        return _repeat(builder, real), _repeat(builder, imag)
    return _repeat(builder, context.cast(builder, value, kind, types.float64)), None


def _pack(builder: Any, parts: Parts) -> Any:
    return parts[0] if parts[1] is None else cgutils.make_anonymous_struct(builder, parts)


def _common(*kinds: Any) -> Any:
    return _complex if any(isinstance(k, _Complex | types.Complex) for k in kinds) else _real


def _call(builder: Any, name: str, *vectors: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, f"{name}.v{WIDTH}f64")
    return builder.call(function, vectors)


def _add(builder: Any, a: Parts, b: Parts) -> Parts:
    real = builder.fadd(a[0], b[0], flags=_FUSE)
    if a[1] is None or b[1] is None:
        return real, b[1] if a[1] is None else a[1]
    return real, builder.fadd(a[1], b[1], flags=_FUSE)


def _subtract(builder: Any, a: Parts, b: Parts) -> Parts:
    return _add(builder, a, (builder.fneg(b[0]), None if b[1] is None else builder.fneg(b[1])))


def _multiply(builder: Any, a: Parts, b: Parts) -> Parts:
    def times(x: Any, y: Any) -> Any:
        return None if x is None else builder.fmul(x, y, flags=_FUSE)

    if a[1] is None:
        a, b = b, a
    straight = times(a[0], b[0]), times(a[1], b[0])
    if b[1] is None:
        return straight
    return _add(builder, straight, (builder.fneg(times(a[1], b[1])), times(a[0], b[1])))


def _square(builder: Any, a: Parts) -> Any:
    # Spelled out, so that equal points give equal bits wherever this is inlined.
    return _call(builder, "llvm.fmuladd", a[0], a[0], builder.fmul(a[1], a[1]))


def _divide(builder: Any, a: Parts, b: Parts) -> Parts:
    if b[1] is not None:
        a, b = _multiply(builder, a, (b[0], builder.fneg(b[1]))), (_square(builder, b), None)
    if a[1] is None:
        return builder.fdiv(a[0], b[0]), None
    return _multiply(builder, a, (builder.fdiv(_VECTOR([1.0] * WIDTH), b[0]), None))


def _define(symbol: Any, build: Callable[..., Parts], result: Callable[..., Any]) -> None:
    def typer(a: Any, b: Any) -> Any:
        in_lanes = [kind in (_real, _complex) for kind in (a, b)]
        scalars = [isinstance(kind, types.Number) for kind in (a, b)]
        return result(a, b) if any(in_lanes) and sum(in_lanes + scalars) == 2 else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [_unpack(context, builder, *pair) for pair in zip(signature.args, values)]
        return _pack(builder, build(builder, *parts))

    type_callable(symbol)(lambda _: typer)
    for lanes in (_Real, _Complex):
        for other in (_Real, _Complex, types.Number):
            lower_builtin(symbol, lanes, other)(lower)
        lower_builtin(symbol, types.Number, lanes)(lower)


def _comparison(sign: str) -> Callable[..., Parts]:
    return lambda builder, a, b: (builder.fcmp_ordered(sign, a[0], b[0]), None)


for _name, _build in {"add": _add, "sub": _subtract, "mul": _multiply, "truediv": _divide}.items():
    _define(getattr(operator, _name), _build, _common)
    _define(getattr(operator, "i" + _name), _build, _common)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">"}.items():
    _define(getattr(operator, _name), _comparison(_sign), lambda a, b: _mask)
type_callable(operator.and_)(lambda _: lambda a, b: _mask if a == b == _mask else None)
lower_builtin(operator.and_, _Mask, _Mask)(lambda _, builder, __, masks: builder.and_(*masks))


def _elementwise(build: Callable[[Any, Parts], Parts], result: Any = None) -> Any:
    def define(_: Any, value: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _pack(builder, build(builder, _unpack(context, builder, value, values[0])))

        return (result or _common(value))(value), lower

    return intrinsic(define)


def _split_exponent(builder: Any, a: Parts) -> Parts:
    word, shift = builder.bitcast(a[0], _WORDS), _WORDS([_MANTISSA_BITS] * WIDTH)
    exponent = builder.ashr(builder.sub(word, _WORDS([_SQRT_HALF_BITS] * WIDTH)), shift)
    mantissa = builder.bitcast(builder.sub(word, builder.shl(exponent, shift)), _VECTOR)
    return mantissa, builder.sitofp(exponent, _VECTOR)


# A scalar in every lane.
spread = _elementwise(lambda builder, a: a)
conjugate = _elementwise(lambda builder, a: (a[0], builder.fneg(a[1])))
squared_modulus = _elementwise(lambda builder, a: (_square(builder, a), None), _real)
root = _elementwise(lambda builder, a: (_call(builder, "llvm.sqrt", a[0]), None), _real)
# For a = m 2^e with m between sqrt(1/2) and sqrt(2), the complex number m + i e.
split_exponent = _elementwise(_split_exponent, _complex)


@intrinsic
def lane_numbers(_: Any) -> Any:
    """Return 0, 1, ..., WIDTH - 1."""
    return _real(), lambda *_: _VECTOR([float(lane) for lane in range(WIDTH)])


@intrinsic
def join(_: Any, real: Any, imag: Any) -> Any:
    """Return real + i imag."""
    return _complex(_real, _real), lambda _, builder, __, parts: _pack(builder, parts)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a b + c for complex a and b, in two fused steps where `*` and `+` would take three."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        x, y, z = (_unpack(context, builder, *pair) for pair in zip(signature.args, values))
        real = _call(builder, "llvm.fmuladd", x[0], y[0], z[0])
        imag = _call(builder, "llvm.fmuladd", x[0], y[1], z[1] or _VECTOR([0.0] * WIDTH))
        real = _call(builder, "llvm.fmuladd", builder.fneg(x[1]), y[1], real)
        return _pack(builder, (real, _call(builder, "llvm.fmuladd", x[1], y[0], imag)))

    return _complex(a, b, c), lower


@intrinsic
def where(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    """Choose lane by lane. A NaN in the choice not taken does no harm."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b = (_unpack(context, builder, *p) for p in zip(signature.args[1:], values[1:]))
        zero = _VECTOR([0.0] * WIDTH)
        parts = [
            builder.select(values[0], *(zero if part is None else part for part in pair))
            for pair in zip(a, b)
        ]
        return _pack(builder, (parts[0], parts[1] if signature.return_type == _complex else None))

    return _common(chosen, otherwise)(mask, chosen, otherwise), lower


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    """Return a mask as an integer whose bit k is lane k."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(WIDTH)), ir.IntType(64))

    return types.int64(mask), lower


@intrinsic
def trailing_zeros(_: Any, word: Any) -> Any:
    """Return the first lane that such an integer holds."""
    defined = ir.IntType(1)(0)
    return word(word), lambda _, builder, __, values: builder.cttz(values[0], defined)


def _apart(builder: Any, data: Any) -> Parts:
    """Return the parts of complex numbers that lie as they do in memory."""
    real, imag = (_shuffle(builder, data, data, [*range(k, 2 * WIDTH, 2)]) for k in (0, 1))
    return real, imag


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, index_kind = signature.args[:2]
    if isinstance(index_kind, BaseTuple):
        pairs = list(zip(cgutils.unpack_tuple(builder, values[1]), index_kind))
    else:
        pairs = [(values[1], index_kind)]
    index = [context.cast(builder, value, given, types.intp) for value, given in pairs]
    array = context.make_array(kind)(context, builder, values[0])
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    doubles = WIDTH * kind.dtype.bitwidth // 64
    return builder.bitcast(pointer, ir.VectorType(ir.DoubleType(), doubles).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return the WIDTH elements from `index` on. The array must extend that far."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = builder.load(_address(context, builder, signature, values), align=8)
        if signature.return_type == _real:
            return data
        return _pack(builder, _apart(builder, data))

    return (_common(array.dtype)(array, index), lower) if array.layout == "C" else None


@intrinsic
def gather(_: Any, array: Any, places: Any, shift: Any) -> Any:
    """Return `array[places + shift]` of a flat complex array, for WIDTH places."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        numbers, own = (
            context.make_array(k)(context, builder, v).data
            for k, v in zip(signature.args[:2], values)
        )
        pair = ir.VectorType(ir.DoubleType(), 2).as_pointer()
        parts = []
        for lane in range(WIDTH):
            place = builder.add(builder.load(cgutils.gep(builder, own, lane)), values[2])
            parts.append(
                builder.load(builder.bitcast(builder.gep(numbers, [place]), pair), align=8)
            )
        while len(parts) > 1:
            picks = list(range(2 * parts[0].type.count))
            parts = [_shuffle(builder, *two, picks) for two in zip(parts[::2], parts[1::2])]
        return _pack(builder, _apart(builder, parts[0]))

    fits = array.layout == places.layout == "C" and array.dtype == types.complex128
    return (_complex(array, places, types.int64), lower) if fits else None


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write WIDTH elements from `index` on. The array must extend that far."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data, imag = _unpack(context, builder, value, values[2])
        if imag is not None:
            picks = [lane + part for lane in range(WIDTH) for part in (0, WIDTH)]
            data = _shuffle(builder, data, imag, picks)
        builder.store(data, _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    fits = array.layout == "C" and _common(array.dtype) == _common(value)
    return (types.none(array, index, value), lower) if fits else None
