"""Holds SciPy's BLAS to a number of threads for a while. The setting belongs to the process."""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache

_SPELLINGS = (
    ("scipy_openblas_get_num_threads", "scipy_openblas_set_num_threads"),
    ("openblas_get_num_threads", "openblas_set_num_threads"),
    ("MKL_Get_Max_Threads", "MKL_Set_Num_Threads"),
    ("flexiblas_get_num_threads", "flexiblas_set_num_threads"),
)
_LOCK = threading.Lock()
# The process's own setting, and then the limit of each solve that is running.
_limits: list[int] = []


@cache
def controls() -> tuple[Callable[[], int], Callable[[int], None]] | None:
    """The getter and the setter; None for a BLAS that has none that we know."""
    from scipy.linalg import cython_blas

    for getter, setter in _SPELLINGS:
        # A lookup in a library goes on into those that it depends on.
        with suppress(OSError, AttributeError):
            library = ctypes.CDLL(cython_blas.__file__)
            return getattr(library, getter), getattr(library, setter)
    return None


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Solves that overlap share the least of their limits. The last one restores the setting."""
    if (found := controls()) is None:
        yield
        return
    get_count, set_count = found
    with _LOCK:
        _limits.extend([count] if _limits else [get_count(), count])
        set_count(min(_limits))
    try:
        yield
    finally:
        with _LOCK:
            del _limits[_limits.index(count, 1)]
            set_count(min(_limits) if len(_limits) > 1 else _limits.pop())
