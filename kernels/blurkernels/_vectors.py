"""Explicit vectors for Numba, in target-independent LLVM IR.

A function marked `@vectorised` runs once, while the kernel that calls it is compiled. Its arguments
stand for run-time values, and each operation on them emits an instruction. So a Python `for` is unrolled,
and `loop` and `when` are the run-time `for` and `if`. LLVM splits wide vectors to fit the processor.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

I8, I16, I32, I64 = (ir.IntType(bits) for bits in (8, 16, 32, 64))
F32, F64 = ir.FloatType(), ir.DoubleType()
_WIDEST = 64  # bytes

Operand: TypeAlias = "Value | float | Sequence[float]"
Index: TypeAlias = "tuple[Value | int, ...]"


def _operator(on_integers: str, on_floats: str = "") -> Callable[["Value", Operand], "Value"]:
    def apply(self: "Value", other: Operand) -> "Value":
        return self.emit(on_floats if self.is_float else on_integers, self.raw, self.like(other).raw)

    return apply


def _comparison(symbol: str) -> Callable[["Value", Operand], "Value"]:
    return lambda self, other: self.emit("icmp_signed", symbol, self.raw, self.like(other).raw)


class Value:
    """A scalar or a vector. Integers wrap, and keep their width until `to` changes it."""

    def __init__(self, builder: Any, raw: Any) -> None:
        self.builder, self.raw = builder, raw
        self.lanes: int = getattr(raw.type, "count", 0)
        self.element = getattr(raw.type, "element", raw.type)
        self.is_float = self.element in (F32, F64)

    __add__ = __radd__ = _operator("add", "fadd")
    __mul__ = __rmul__ = _operator("mul", "fmul")
    __sub__ = _operator("sub", "fsub")
    __and__, __xor__, __rshift__ = _operator("and_"), _operator("xor"), _operator("lshr")
    __lt__, __le__, __gt__, __ge__ = (_comparison(symbol) for symbol in ("<", "<=", ">", ">="))

    def emit(self, instruction: str, *operands: Any) -> "Value":
        return Value(self.builder, getattr(self.builder, instruction)(*operands))

    def like(self, other: Operand) -> "Value":
        """`other` in this value's type. A scalar fills every lane, and a short list repeats."""
        if isinstance(other, Value):
            return other.to(self.element).spread(self.lanes) if self.lanes and not other.lanes else other
        if isinstance(other, Sequence):
            return Value(self.builder, self.raw.type(list(other) * (self.lanes // len(other))))
        return Value(self.builder, self.raw.type([other] * self.lanes if self.lanes else other))

    def call(self, name: str, *others: Any) -> "Value":
        """Apply one of LLVM's lane-wise intrinsics, such as `umin` or `uadd.sat`."""
        operands = [
            self.raw,
            *(ir.IntType(1)(x) if isinstance(x, bool) else self.like(x).raw for x in others),
        ]
        name = f"llvm.{name}.{f'v{self.lanes}' if self.lanes else ''}{self.element}"
        signature = ir.FunctionType(self.raw.type, [operand.type for operand in operands])
        return self.emit(
            "call", cgutils.get_or_insert_function(self.builder.module, signature, name), operands
        )

    def to(self, element: Any, signed: bool = True) -> "Value":
        """Convert each lane."""
        if element == self.element:
            return self
        if element in (F32, F64):
            instruction = "fpext" if self.is_float else "sitofp"
        else:
            instruction = "trunc" if element.width < self.element.width else "sext" if signed else "zext"
        return self.emit(instruction, self.raw, _type(element, self.lanes))

    def view(self, element: Any) -> "Value":
        """The same bits as integer lanes of another width, little end first."""
        return self.emit(
            "bitcast", self.raw, _type(element, self.lanes * self.element.width // element.width)
        )

    def spread(self, lanes: int) -> "Value":
        return self.emit("insert_element", _type(self.element, 1)(None), self.raw, I32(0)).pick([0] * lanes)

    def pick(self, lanes: Iterable[int], after: "Value | None" = None) -> "Value":
        """The given lanes of this vector, whose numbering runs on into `after`."""
        order = list(lanes)
        return self.emit("shuffle_vector", self.raw, (after or self).raw, _type(I32, len(order))(order))

    def lane(self, number: "Value | int") -> "Value":
        return self.emit("extract_element", self.raw, I32(number) if isinstance(number, int) else number.raw)

    def where(self, condition: "Value | Sequence[bool]", otherwise: Operand = 0) -> "Value":
        if not isinstance(condition, Value):
            condition = Value(self.builder, _type(ir.IntType(1), self.lanes)(None)).like(condition)
        return self.emit("select", condition.raw, self.raw, self.like(otherwise).raw)

    def first(self, count: "Value") -> "Value":
        """Keep `count` lanes, and zero the others.

        The mask is a window on a table. From a comparison, LLVM would make a select, and move that into
        loops and wider lanes.
        """
        table = self.builder.module.globals.get("lane_masks") or cgutils.global_constant(
            self.builder.module, "lane_masks", cgutils.make_bytearray(b"\xff" * _WIDEST + bytes(_WIDEST))
        )
        lane_bits = 32 if self.is_float else self.element.width
        kept_bytes = count.call("smax", 0).call("smin", self.lanes) * (lane_bits // 8)
        mask = (self.emit("ptrtoint", table, I64) + _WIDEST - kept_bytes).read(
            self.lanes, ir.IntType(lane_bits)
        )
        kept = self.emit("bitcast", self.raw, mask.raw.type) & mask
        return self.emit("bitcast", kept.raw, self.raw.type)

    def sums(self, lanes: int) -> "Value":
        """Add neighbouring lanes until `lanes` are left."""
        if self.lanes == lanes:
            return self
        return (self.pick(range(0, self.lanes, 2)) + self.pick(range(1, self.lanes, 2))).sums(lanes)

    def total(self) -> "Value":
        return self.sums(1).lane(0)

    def squares(self) -> "Value":
        """Squares of 16-bit lanes, added in pairs as 32 bits: the shape of x86's `pmaddwd`."""
        wide = self.to(I32)
        return (wide * wide).sums(self.lanes // 2)

    def byte_pairs(self) -> tuple["Value", "Value"]:
        """The even and the odd unsigned bytes, as 16-bit lanes."""
        return self.view(I16) & 255, self.view(I16) >> 8

    def distance(self, other: "Value") -> "Value":
        """The absolute difference of unsigned lanes."""
        return self.call("umax", other) - self.call("umin", other)

    def read(self, lanes: int, element: Any = I8) -> "Value":
        """Load from this address, which need not be aligned."""
        pointer = self.builder.inttoptr(self.raw, _type(element, lanes).as_pointer())
        return Value(self.builder, self.builder.load(pointer, align=1))

    def write(self, value: "Value") -> None:
        self.builder.store(value.raw, self.builder.inttoptr(self.raw, value.raw.type.as_pointer()), align=1)

    def prefetch(self) -> None:
        """Hint that this address will soon be read."""
        pointer = self.builder.inttoptr(self.raw, cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [pointer.type, I32, I32, I32])
        hint = cgutils.get_or_insert_function(self.builder.module, signature, "llvm.prefetch.p0")
        self.builder.call(hint, [pointer, I32(0), I32(2), I32(1)])


class Variable:
    """A value carried from one turn of a `loop` to the next."""

    def __init__(self, initial: Value) -> None:
        self._builder = initial.builder
        self._slot = cgutils.alloca_once_value(initial.builder, initial.raw)

    def get(self) -> Value:
        return Value(self._builder, self._builder.load(self._slot))

    def set(self, value: Value) -> None:
        self._builder.store(value.raw, self._slot)


class Array:
    """A NumPy array. Vectors lie along its last axis, which must be contiguous."""

    def __init__(self, context: Any, builder: Any, kind: Any, raw: Any) -> None:
        fields = context.make_array(kind)(context, builder, raw)
        self._element = context.get_data_type(kind.dtype)
        self._start = Value(builder, builder.ptrtoint(fields.data, I64))
        self.shape = [Value(builder, size) for size in cgutils.unpack_tuple(builder, fields.shape)]
        self.strides = [Value(builder, step) for step in cgutils.unpack_tuple(builder, fields.strides)]

    def address(self, index: Index) -> Value:
        return sum((step * at for step, at in zip(self.strides, index, strict=True)), self._start)

    def read(self, index: Index, lanes: int = 0) -> Value:
        return self.address(index).read(lanes, self._element)

    def write(self, index: Index, value: Value) -> None:
        self.address(index).write(value.to(self._element))

    def add(self, index: Index, value: Value) -> None:
        self.write(index, self.read(index, value.lanes) + value.to(self._element))

    def write_clipped(self, index: Index, value: Value) -> None:
        """Write the lanes that fall before the end of the row."""
        room = self.shape[-1] - index[-1]
        with when(room >= value.lanes):
            self.write(index, value)
        with when(room < value.lanes):
            for lane in loop(0, room):
                self.write((*index[:-1], lane + index[-1]), value.lane(lane))


def loop(start: Value | int, stop: Value) -> Iterator[Value]:
    with cgutils.for_range_slice(stop.builder, stop.like(start).raw, stop.raw, I64(1)) as (counter, _):
        yield Value(stop.builder, counter)


def when(condition: Value) -> AbstractContextManager[None]:
    branch: AbstractContextManager[None] = condition.builder.if_then(condition.raw)
    return branch


def vectorised(function: Callable[..., None]) -> Callable[..., None]:
    """Make `function` callable from kernels, with integers, arrays and named tuples of them."""

    def declare(_typing_context: Any, *kinds: Any) -> Any:
        packed = types.StarArgTuple.from_types([types.unliteral(kind) for kind in kinds])

        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            function(*_wrap(context, builder, packed, arguments[0]))
            return context.get_dummy_value()

        return types.none(packed), generate

    declare.__name__ = function.__name__
    compiled: Callable[..., None] = intrinsic(declare)
    return compiled


def _wrap(context: Any, builder: Any, kind: Any, raw: Any) -> Any:
    if isinstance(kind, types.Array):
        return Array(context, builder, kind, raw)
    if isinstance(kind, types.BaseTuple):
        members = zip(kind, cgutils.unpack_tuple(builder, raw, len(kind)), strict=True)
        wrapped = [_wrap(context, builder, *member) for member in members]
        return kind.instance_class(*wrapped) if isinstance(kind, types.BaseNamedTuple) else wrapped
    return Value(builder, raw)


def _type(element: Any, lanes: int) -> Any:
    return ir.VectorType(element, lanes) if lanes else element
