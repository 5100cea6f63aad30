"""A numba type that holds one complex number for each of several frequencies.

Real and imaginary parts are separate LLVM vectors, so arithmetic on it is explicit SIMD on any
processor, with no reliance on automatic vectorisation. The kernels address their memory through
plain pointers, which cost no reference counting.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_jitable, register_model
from numba.extending import type_callable as typing_of

from .target import host

if TYPE_CHECKING:
    from numba.core.base import BaseContext

WIDTH = host().width
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_INDEX = ir.IntType(32)

Lanes = Any  # for annotations: a value of this type
Memory = Any  # and a pointer
jit = register_jitable(_nrt=False, error_model="numpy")


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"lanes{WIDTH}")


_LANES = _LanesType()
_FLOATS = types.CPointer(types.float64)


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: object, kind: types.Type) -> None:
        super().__init__(manager, kind, _PAIR)


class _Code:
    """An IR builder's shorthand for pairs of vectors."""

    def __init__(self, builder: ir.IRBuilder) -> None:
        self.b = builder

    def split(self, value: ir.Value) -> tuple[Any, Any]:
        return self.b.extract_value(value, 0), self.b.extract_value(value, 1)

    def join(self, real: ir.Value, imag: ir.Value) -> Any:
        return self.b.insert_value(self.b.insert_value(_PAIR(ir.Undefined), real, 0), imag, 1)

    def spread(self, scalar: ir.Value) -> Any:
        first = self.b.insert_element(_VECTOR(ir.Undefined), scalar, _INDEX(0))
        return self.b.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)([0] * WIDTH))

    def call(self, name: str, *vectors: ir.Value) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR] * len(vectors))
        function = cgutils.get_or_insert_function(self.b.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return self.b.call(function, vectors)

    def square(self, value: ir.Value) -> Any:
        real, imag = self.split(value)
        return self.call("fmuladd", real, real, self.b.fmul(imag, imag))

    def product(self, x: ir.Value, y: ir.Value, addend: ir.Value = None) -> Any:
        a, b = self.split(x)
        c, d = self.split(y)
        if addend is None:
            real, imag = self.b.fmul(a, c), self.b.fmul(a, d)
        else:
            e, f = self.split(addend)
            real = self.call("fmuladd", a, c, e)
            imag = self.call("fmuladd", a, d, f)
        real = self.call("fmuladd", self.b.fneg(b), d, real)
        return self.join(real, self.call("fmuladd", b, c, imag))

    def load(self, positions: list[ir.Value]) -> Any:
        vector = _VECTOR(ir.Undefined)
        for k, position in enumerate(positions):
            vector = self.b.insert_element(vector, self.b.load(position), _INDEX(k))
        return self.join(vector, _VECTOR(None))

    def positions(self, start: ir.Value, step: ir.Value, count: ir.Value) -> list[Any]:
        """Each lane's address. Lanes from ``count`` on repeat the last one."""
        last = self.b.sub(count, count.type(1))
        lanes = map(count.type, range(WIDTH))
        used = (self.b.select(self.b.icmp_signed("<", k, count), k, last) for k in lanes)
        return [self.b.gep(start, [self.b.mul(k, step)]) for k in used]


def _operation(result: types.Type, *arguments: types.Type) -> Callable[[Callable[..., Any]], Any]:
    """Make an intrinsic of a function that takes a `_Code` and the arguments' IR values."""

    def decorate(body: Callable[..., ir.Value]) -> Any:
        def generate(
            context: BaseContext, builder: ir.IRBuilder, _: object, values: Sequence[ir.Value]
        ) -> Any:
            value = body(_Code(builder), *values)
            return context.get_dummy_value() if value is None else value

        typed = result(*arguments), generate
        forms = (
            lambda _, a: typed,
            lambda _, a, b: typed,
            lambda _, a, b, c: typed,
            lambda _, a, b, c, d: typed,
        )
        return intrinsic(forms[len(arguments) - 1])

    return decorate


def _operator(
    symbol: Callable[..., object],
    left: types.Type,
    body: Callable[[_Code, ir.Value, ir.Value], ir.Value],
) -> None:
    """Define ``left symbol lanes``."""

    @typing_of(symbol)
    def _(context: BaseContext) -> Any:
        return lambda a, b: _LANES if (a, b) == (left, _LANES) else None

    @lower_builtin(symbol, left, _LANES)
    def _(
        context: BaseContext, builder: ir.IRBuilder, signature: object, values: Sequence[ir.Value]
    ) -> Any:
        return body(_Code(builder), *values)


def _partwise(name: str) -> Callable[[_Code, Any, Any], Any]:
    def body(code: _Code, x: ir.Value, y: ir.Value) -> Any:
        first = code.split(x) if x.type == _PAIR else [code.spread(x)] * 2
        pairs = zip(first, code.split(y), strict=True)
        return code.join(*(getattr(code.b, name)(a, b, flags=["contract"]) for a, b in pairs))

    return body


_operator(operator.add, _LANES, _partwise("fadd"))
_operator(operator.sub, _LANES, _partwise("fsub"))
_operator(operator.mul, _LANES, _Code.product)
_operator(operator.mul, types.float64, _partwise("fmul"))

fma = _operation(_LANES, _LANES, _LANES, _LANES)(_Code.product)


@_operation(_LANES, types.float64)
def constant(code: _Code, value: ir.Value) -> Any:
    """A real number in every lane."""
    return code.join(code.spread(value), _VECTOR(None))


@_operation(_LANES, _LANES, _LANES)
def combine(code: _Code, x: ir.Value, y: ir.Value) -> Any:
    """Re x + j·Re y."""
    return code.join(code.split(x)[0], code.split(y)[0])


@_operation(_LANES, _LANES, _LANES, _LANES)
def fma_parts(code: _Code, x: ir.Value, y: ir.Value, z: ir.Value) -> Any:
    """Re x·y + z, which is half the work of `fma`."""
    pairs = zip(code.split(y), code.split(z), strict=True)
    return code.join(*(code.call("fmuladd", code.split(x)[0], u, v) for u, v in pairs))


@_operation(_LANES, _LANES, _LANES)
def scale_imaginary(code: _Code, x: ir.Value, y: ir.Value) -> Any:
    """Re y + j·Re x·Im y."""
    real, imag = code.split(y)
    return code.join(real, code.b.fmul(code.split(x)[0], imag))


@_operation(_LANES, _LANES)
def real_root(code: _Code, x: ir.Value) -> Any:
    """√(Re x)."""
    return code.join(code.call("sqrt", code.split(x)[0]), _VECTOR(None))


@_operation(_LANES, _LANES)
def reciprocal(code: _Code, x: ir.Value) -> Any:
    """1/x. It is exactly 0 for a finite x whose square overflows."""
    real, imag = code.split(x)
    scale = code.b.fdiv(_VECTOR([1.0] * WIDTH), code.square(x))
    return code.join(code.b.fmul(real, scale), code.b.fmul(code.b.fneg(imag), scale))


@_operation(_LANES, _LANES)
def magnitudes(code: _Code, x: ir.Value) -> Any:
    """|Re x| + j·|Im x|."""
    return code.join(*(code.call("fabs", part) for part in code.split(x)))


@_operation(types.float64, _LANES)
def largest(code: _Code, x: ir.Value) -> Any:
    """The greatest Re x + Im x of any lane, counting NaN as infinite."""
    b = code.b
    total = code.b.fadd(*code.split(x))
    total = b.select(b.fcmp_ordered("ord", total, total), total, _VECTOR([float("inf")] * WIDTH))
    best, *others = (b.extract_element(total, _INDEX(k)) for k in range(WIDTH))
    for other in others:
        best = b.select(b.fcmp_ordered(">", other, best), other, best)
    return best


@_operation(_LANES, _LANES, _LANES, _LANES, _LANES)
def if_larger(code: _Code, a: ir.Value, b: ir.Value, x: ir.Value, y: ir.Value) -> Any:
    """Lane by lane, x if |a| > |b| and otherwise y."""
    mask = code.b.fcmp_ordered(">", code.square(a), code.square(b))
    pairs = zip(code.split(x), code.split(y), strict=True)
    return code.join(*(code.b.select(mask, u, v) for u, v in pairs))


@_operation(_LANES, _FLOATS, types.int64, types.int64)
def gather(code: _Code, start: ir.Value, step: ir.Value, count: ir.Value) -> Any:
    """Real numbers, ``step`` apart, of which there are only ``count``."""
    return code.load(code.positions(start, step, count))


@_operation(_LANES, _FLOATS, _LANES)
def pick(code: _Code, start: ir.Value, offsets: ir.Value) -> Any:
    """Real numbers, each at its own lane's offset."""
    b = code.b
    wanted = code.split(offsets)[0]
    lanes = (b.fptosi(b.extract_element(wanted, _INDEX(k)), ir.IntType(64)) for k in range(WIDTH))
    return code.load([b.gep(start, [offset]) for offset in lanes])


@_operation(types.void, _FLOATS, types.int64, types.int64, _LANES)
def scatter(code: _Code, start: ir.Value, step: ir.Value, count: ir.Value, x: ir.Value) -> None:
    """Store the first ``count`` lanes as complex numbers, ``step`` floats apart."""
    for k, position in enumerate(code.positions(start, step, count)):
        pair = code.b.shuffle_vector(*code.split(x), ir.VectorType(_INDEX, 2)([k, WIDTH + k]))
        code.b.store(pair, code.b.bitcast(position, pair.type.as_pointer()), align=8)


@_operation(types.void, _FLOATS)
def prefetch(code: _Code, position: ir.Value) -> None:
    """Ask for memory that will soon be read. Any address will do."""
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
    function = cgutils.get_or_insert_function(code.b.module, kind, "llvm.prefetch.p0")
    code.b.call(function, [code.b.bitcast(position, cgutils.voidptr_t), *map(_INDEX, (0, 3, 1))])


def _pointer_to(kind: types.Type, element: types.Type) -> Any:
    convert = _operation(types.CPointer(kind), types.int64)
    return convert(lambda code, address: code.b.inttoptr(address, element.as_pointer()))


floats_at = _pointer_to(types.float64, ir.DoubleType())
integers_at = _pointer_to(types.int64, ir.IntType(64))
lanes_at = _pointer_to(_LANES, _PAIR)


@_operation(_FLOATS, types.CPointer(_LANES))
def as_floats(code: _Code, pointer: ir.Value) -> Any:
    """The same memory: each entry is WIDTH real parts and then WIDTH imaginary ones."""
    return code.b.bitcast(pointer, ir.DoubleType().as_pointer())


@_operation(types.int64, types.CPointer(types.int64), types.int64)
def claim(code: _Code, counter: ir.Value, amount: ir.Value) -> Any:
    """Add to a counter that threads share, and return what it held."""
    return code.b.atomic_rmw("add", counter, amount, "monotonic")


@intrinsic
def never_inline(_: object) -> Any:
    """Keep the calling kernel one function. Copies in each caller only slow the compiler."""

    def generate(context: BaseContext, builder: ir.IRBuilder, *_: object) -> Any:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return types.void(), generate


@intrinsic
def at(_: object, pointer: types.Type, offset: types.Type) -> Any:
    """A pointer moved on by ``offset`` entries."""
    return pointer(pointer, types.int64), lambda _, b, __, args: b.gep(args[0], [args[1]])
