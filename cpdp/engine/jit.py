"""How the inner loops are compiled, and the helpers that all of them use.

A `kernel` is called from Python, is cached on disk, and releases the GIL so that threads run side by side.
A `helper` is called only from compiled code, and may not allocate.
"""

import hashlib
import inspect
import math
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache

_PACKAGES = Path(__file__).parents[2]
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# Helpers borrow their arrays from a kernel. Counting references to them would cost more than their work.
# Python never calls them, and leaving out the wrappers for that shortens compiling.
_HELPING = {"_nrt": False, "no_cpython_wrapper": True, **_OPTIONS}
helper: Any = numba.njit(**_HELPING)
# A call passes each field of its tuples, which may outlast the helper. This compiles more slowly.
inlined_helper: Any = numba.njit(forceinline=True, **_HELPING)
# For a short loop that the compiler may reorder, so as to work on several numbers at once.
vectorised_helper: Any = numba.njit(forceinline=True, fastmath=True, **_HELPING)


def kernel(function: Callable[..., Any]) -> Any:
    """Numba would only notice an edit to the kernel's own file, so the cache is stamped with its imports."""
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = FunctionCache(function)
    compiled._cache._cache_file._source_stamp = _source_stamp(Path(inspect.getfile(function)))
    return compiled


@cache
def _source_stamp(file: Path) -> str:
    digest = hashlib.sha256()
    files = [file]
    for source in files:
        text = source.read_text(encoding="utf-8")
        digest.update(text.encode())
        for module in re.findall(r"(?m)^from (cpdp\.[\w.]+) import", text):
            imported = (_PACKAGES / module.replace(".", "/")).with_suffix(".py")
            if imported.is_file() and imported not in files:
                files.append(imported)
    return digest.hexdigest()


def random_states(rng: np.random.Generator) -> np.ndarray:
    """One state for `chance` for each of two threads."""
    return rng.integers(2**63, size=(2, 1), dtype=np.uint64)


@helper
def span(across: float, up: float, chebyshev: bool) -> float:
    """The length of an offset."""
    return max(abs(across), abs(up)) if chebyshev else math.sqrt(across * across + up * up)


@helper
def distance(points: np.ndarray, a: int, b: int, chebyshev: bool) -> float:
    """Between two of the points."""
    return span(points[a].real - points[b].real, points[a].imag - points[b].imag, chebyshev)


@helper
def root_of(parent: np.ndarray, node: int) -> int:
    """The find of union-find."""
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
    """A random whole number from 0 to limit - 1."""
    return int(chance(state) * limit)


@helper
def tolerated_rise(state: np.ndarray, temperature: float) -> float:
    """How much dearer a trial may be and still be accepted."""
    return -temperature * math.log(1 - chance(state))
