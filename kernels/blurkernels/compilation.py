"""Compiling the kernels ahead of the first picture, so that a program can say why it pauses."""

from blurkernels import cells, quality  # noqa: F401  (importing them lists their kernels)
from blurkernels._kernel import KERNELS


def is_cached() -> bool:
    """Whether every live kernel can be loaded from disk, without compiling."""
    return all(kernel.cache.read() for kernel in KERNELS)


def warm_up() -> None:
    """Load every live kernel now, compiling and storing those that are not cached."""
    for kernel in KERNELS:
        _ = kernel.run
