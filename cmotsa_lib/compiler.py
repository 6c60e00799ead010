"""numba's compiler, with its cache wherever one can be written."""

import contextlib
from collections.abc import Callable
from pickle import UnpicklingError
from typing import Any

import numpy as np
from numba import njit

try:
    from numba.core.caching import FunctionCache
except ImportError:  # it is internal to numba, and may move
    FunctionCache = object  # type: ignore[assignment, misc]


class _Cache(FunctionCache):
    """numba's own cache, which also survives a damaged file and notices a changed constant."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except (EOFError, UnpicklingError):  # a file that was cut short, so compile again
            self.flush()
            return None

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        # numba compiles constants in, but watches only the function's own file.
        constants = [
            (name, np.asarray(value, dtype=object).tolist())
            for name, value in self._py_func.__globals__.items()
            if name.isupper() and isinstance(value, int | float | tuple | np.ndarray)
        ]
        return *super()._index_key(sig, codegen), repr(constants)


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    if function is None:
        return lambda function: compiled(function, **options)
    dispatcher: Any = njit(**options)(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable, so each process compiles
        if FunctionCache is object:
            return njit(cache=True, **options)(function)
        dispatcher._cache = _Cache(function)
    return dispatcher
