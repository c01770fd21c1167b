"""Turns Python functions into compiled kernels that release the GIL and allocate nothing."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

from numba import types
from numba.core.registry import CPUDispatcher

from blurkernels._cache import KernelCache

# Read-only with free strides, so that one specialisation serves every layout.
LUMA = types.Array(types.uint8, 2, "A", readonly=True)

_OPTIONS = {"nopython": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# The kernels of the live path. Other subpackages hold still-picture metrics, compiled only when called.
KERNELS: list["Kernel"] = []
_LIVE_PACKAGES = (__package__, f"{__package__}.cells", f"{__package__}.quality")


class Kernel:
    """An entry point, compiled or loaded on first use."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self._arguments = arguments
        self._dispatcher = CPUDispatcher(function, targetoptions={**_OPTIONS, "nogil": True})
        package = function.__module__.rpartition(".")[0]
        subpackage = None if package == __package__ else Path(function.__code__.co_filename).parent
        self.cache = KernelCache(function.__name__, self._dispatcher.targetctx, subpackage)
        self._dispatcher._cache = self.cache
        if package in _LIVE_PACKAGES:
            KERNELS.append(self)

    @cached_property
    def run(self) -> Callable[..., Any]:
        """The machine code. It skips Numba's dispatch, so arguments must have the declared types."""
        entry_point: Callable[..., Any] = self._dispatcher.compile(self._arguments)
        return entry_point


def kernel(*arguments: Any) -> Callable[[Callable[..., Any]], Kernel]:
    return lambda function: Kernel(function, arguments)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile `function` for kernels to call."""
    return CPUDispatcher(
        function, targetoptions={**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    )
