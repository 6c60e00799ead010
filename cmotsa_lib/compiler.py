"""numba's compiler, with its cache wherever one can be written."""

import contextlib
from collections.abc import Callable
from pickle import UnpicklingError
from typing import Any

from numba import njit
from numba.core.caching import FunctionCache


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except (EOFError, UnpicklingError):  # a file that was cut short, so compile again
            self.flush()
            return None


def compiled(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    if function is None:
        return lambda function: compiled(function, **options)
    dispatcher: Any = njit(**options)(function)
    with contextlib.suppress(RuntimeError):  # no folder is writable, so each process compiles
        dispatcher._cache = _Cache(function)  # as cache=True would, with numba's own class
    return dispatcher
