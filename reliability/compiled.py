"""Compilation of the scalar kernels whose branches defeat NumPy."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(kernel: Kernel, **options: Any) -> Kernel:
    """Compile on first use. Kernels that call each other should share one file.

    numba does not notice a change to a function in another file, and would go on using its cache.
    """
    try:
        return cast(Kernel, numba.njit(cache=True, error_model="numpy", **options)(kernel))
    except RuntimeError:  # No folder can be written to, so every process compiles for itself.
        return cast(Kernel, numba.njit(error_model="numpy", **options)(kernel))


def borrowing(kernel: Kernel) -> Kernel:
    """`compiled`, for a kernel that makes no array and returns none.

    It then counts no references to those that it is given, which can cost more than its work.
    """
    return compiled(kernel, _nrt=False)


def inlined(kernel: Kernel) -> Kernel:
    """`borrowing`, for a kernel that is given records of many arrays, which are slow to pass."""
    return compiled(kernel, _nrt=False, forceinline=True)
