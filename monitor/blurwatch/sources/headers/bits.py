"""Reading the fields of a header, bit by bit."""


class Bits:
    """Reads from the front of a few bytes. Raises ValueError on running out."""

    __slots__ = ("_left", "_value")

    def __init__(self, data: bytes | memoryview) -> None:
        self._value, self._left = int.from_bytes(data), 8 * len(data)

    def fixed(self, count: int) -> int:
        """An unsigned number of `count` bits."""
        self._left = left = self._left - count
        result = self._value >> left
        self._value ^= result << left
        return result

    def unsigned(self) -> int:
        """An Exp-Golomb number."""
        value = self._value
        self._left = left = 2 * value.bit_length() - self._left - 1
        result = value >> left
        self._value = value ^ (result << left)
        return result - 1

    def signed(self) -> int:
        """A signed Exp-Golomb number."""
        code = self.unsigned()
        return (code + 1) // 2 if code & 1 else -code // 2

    def at_most(self, highest: int) -> int:
        """An Exp-Golomb number that the standard bounds. Beyond the bound, the header is noise."""
        number = self.unsigned()
        if number > highest:
            raise ValueError("a field is out of range")
        return number

    def skip_numbers(self, count: int) -> None:
        """Passes over Exp-Golomb numbers, signed or not."""
        for _ in range(count):
            self.unsigned()
