"""Sums of bytes down a block, in cells eight columns wide. The only code that names a processor."""

from llvmlite import ir
from numba.core import cgutils
from numba.core.registry import cpu_target

from blurkernels._vectors import I32, I64, Value, Variable

# x86's `psadbw` adds up eight bytes at a stroke, but LLVM finds it only for the sum of a whole vector.
_PSADBW = {"+avx512bw": (64, "avx512.psad.bw.512"), "+avx2": (32, "avx2.psad.bw")}


class PortableSums:
    """Byte sums on any processor, for up to 128 rows, at one shift and two additions a row."""

    def __init__(self, like: Value) -> None:
        zero = like.byte_pairs()[0].like(0)
        self._words, self._odd = Variable(zero), Variable(zero)

    def add(self, row: Value) -> None:
        odd = row.byte_pairs()[1]
        self._words.set(self._words.get() + row.view(odd.element))
        self._odd.set(self._odd.get() + odd)

    def cells(self) -> Value:
        pairs = self._words.get() - self._odd.get() * 255  # a word counts its odd byte 256 times
        return pairs.to(I32, signed=False).sums(pairs.lanes // 4)


class X86Sums:
    """Byte sums with x86's `psadbw`, at two instructions a row."""

    def __init__(self, like: Value, lanes: int, instruction: str) -> None:
        self._pieces = [range(start, start + lanes) for start in range(0, like.lanes, lanes)]
        piece = like.pick(self._pieces[0])
        zero = piece.view(I64).like(0)
        self._sums = [Variable(zero) for _ in self._pieces]
        signature = ir.FunctionType(zero.raw.type, [piece.raw.type] * 2)
        self._psadbw = cgutils.get_or_insert_function(
            like.builder.module, signature, f"llvm.x86.{instruction}"
        )

    def add(self, row: Value) -> None:
        for lanes, sums in zip(self._pieces, self._sums, strict=True):
            piece = row.pick(lanes)
            sums.set(sums.get() + row.emit("call", self._psadbw, [piece.raw, piece.like(0).raw]))

    def cells(self) -> Value:
        first, last = self._sums[0].get(), self._sums[-1].get()
        return first.pick(range(first.lanes * len(self._sums)), last).to(I32)


def byte_sums(like: Value) -> PortableSums | X86Sums:
    """An accumulator for rows such as `like`. Its `cells` are 32-bit lanes, one for every eight columns."""
    _triple, _processor, features = cpu_target.target_context.codegen().magic_tuple()
    for feature, form in _PSADBW.items():
        if feature in features.split(","):
            return X86Sums(like, *form)
    return PortableSums(like)
