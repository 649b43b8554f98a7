"""The compiled loops. They are cached on disk, and release the GIL so that threads run side by side."""

import math
from typing import Any

import numba
import numpy as np

kernel: Any = numba.njit(cache=True, nogil=True, error_model="numpy", no_cfunc_wrapper=True)  # type: ignore[call-overload]
# Helpers borrow their arrays from a kernel. Counting references to them would cost more than their work.
# Python never calls them, and leaving out the wrappers for that shortens compiling.
_INNER: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
helper: Any = numba.njit(error_model="numpy", **_INNER)


@helper
def span(across: float, up: float, chebyshev: bool) -> float:
    return max(abs(across), abs(up)) if chebyshev else math.sqrt(across * across + up * up)


@helper
def distance(points: np.ndarray, a: int, b: int, chebyshev: bool) -> float:
    return span(points[a].real - points[b].real, points[a].imag - points[b].imag, chebyshev)


@helper
def root_of(parent: np.ndarray, node: int) -> int:
    while parent[node] != node:
        parent[node] = parent[parent[node]]
        node = parent[node]
    return node


@helper
def chance(state: np.ndarray) -> float:
    """A number in [0, 1) from a linear congruential generator, whose state is one unsigned integer."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (state[0] >> np.uint64(11)) * 2.0**-53


@helper
def below(state: np.ndarray, limit: int) -> int:
    return int(chance(state) * limit)
