"""Linear algebra on one thread, so that rounding does not depend on the number of cores."""

from typing import Any

from threadpoolctl import threadpool_limits


def one_thread() -> Any:
    import scipy.linalg  # noqa: F401 (it has a BLAS of its own, which is limited only if loaded)

    return threadpool_limits(1)
