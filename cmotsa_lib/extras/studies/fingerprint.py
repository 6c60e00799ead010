"""What a problem or an algorithm is made of, so that a saved run is reused only for the same."""

import copyreg
import functools
import hashlib
import logging
import site
import sys
import sysconfig
import types
from collections.abc import Iterator
from typing import Any

import numpy as np

from .store import package_version

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, type(...))
_BOOKKEEPING = {"__dict__", "__weakref__", "__doc__", "__module__", "__slotnames__", "_abc_impl"}
_BOOKKEEPING |= {"__firstlineno__", "__annotations__", "__dataclass_fields__"}
_OURS = __name__.partition(".")[0]


class Opaque(ValueError):
    """Something whose state cannot be read, such as an open file."""


def fingerprint(thing: object) -> str:
    """A digest of the data and code that `thing` can reach. Installed code counts by version."""
    hasher = hashlib.sha256()
    seen: dict[object, tuple[int, object]] = {}  # holds each object, lest its id be used again
    stack: list[tuple[Any, tuple[str, ...]]] = [(thing, ())]
    while stack:
        item, names = stack.pop()
        mark = (id(item), names) if isinstance(item, types.ModuleType) else id(item)
        if type(item) in _PLAIN:
            hasher.update(repr(item).encode(errors="backslashreplace") + b"\0")
        elif mark in seen and not isinstance(item, tuple):
            hasher.update(b"again %d\0" % seen[mark][0])
        else:
            if not isinstance(item, tuple):
                seen[mark] = len(seen), item
            if isinstance(item, types.FunctionType):
                names = tuple(dict.fromkeys(_names(item.__code__)))
            parts = _parts(item, names)
            hasher.update(f"{type(item).__qualname__} of {len(parts)}\0".encode())
            stack += [(part, names) for part in reversed(parts)]
    return hasher.hexdigest()


def _parts(item: Any, names: tuple[str, ...]) -> list[Any]:
    """`names` are those that the function being read uses; they pick a module's relevant parts."""
    if type(item) in (tuple, list):
        return list(item)
    if type(item) in (dict, types.MappingProxyType):
        return list(item.items())
    if type(item) in (set, frozenset):
        return sorted(map(fingerprint, item))
    if type(item) is np.ndarray or isinstance(item, np.generic):
        content = item.tolist() if item.dtype.hasobject else hashlib.sha256(item.tobytes()).digest()
        return [str(item.dtype), item.shape, content]
    if isinstance(item, types.CodeType):
        return [item.co_code, item.co_consts, item.co_names, item.co_varnames]
    if isinstance(item, types.FunctionType):
        return _function(item, names)
    if isinstance(item, types.MethodType):
        return [item.__func__, item.__self__]
    if isinstance(item, types.ModuleType):
        members = [(name, vars(item)[name]) for name in names if name in vars(item)]
        return _installed(item.__name__) or members
    if isinstance(item, type):
        members = [pair for pair in vars(item).items() if pair[0] not in _BOOKKEEPING]
        return [item.__qualname__, *(_installed(item.__module__) or [item.__bases__, *members])]
    if isinstance(item, property):
        return [item.fget]
    if isinstance(item, functools.cached_property):
        return [item.func]
    if isinstance(item, logging.Logger | np.ufunc | types.MemberDescriptorType):
        return [getattr(item, "__name__", None)]
    for wrapped in ("py_func", "__wrapped__"):  # by numba, or by a decorator
        if callable(item) and hasattr(item, wrapped):
            return [type(item), getattr(item, wrapped)]
    return _state(item)


def _function(function: types.FunctionType, names: tuple[str, ...]) -> list[Any]:
    try:
        enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:
        raise Opaque(f"{function.__name__} uses a variable that has no value yet") from None
    parts = [function.__code__, function.__defaults__, function.__kwdefaults__, *enclosed]
    if installed := _installed(function.__globals__.get("__name__", "")):
        return [*parts, *installed]
    if {"eval", "exec", "globals"} & set(names):
        raise Opaque(f"{function.__name__} looks names up as it runs")
    # A module that is imported inside the function is named in its code too.
    scope = {name: sys.modules[name] for name in names if _is_users(name)} | function.__globals__
    return [*parts, vars(function), *((name, scope[name]) for name in names if name in scope)]


def _state(item: Any) -> list[Any]:
    """What pickle would store."""
    reducer = copyreg.dispatch_table.get(type(item))
    try:
        state = reducer(item) if reducer else item.__reduce_ex__(4)
    except Exception as error:  # objects refuse in any way they like
        raise Opaque(f"it refers to a {type(item).__name__} ({error})") from None
    if isinstance(state, str):
        return [type(item), state]
    return [type(item), *(list(part) if isinstance(part, Iterator) else part for part in state)]


def _names(code: types.CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)
        elif isinstance(constant, str) and constant.isidentifier():  # for getattr
            yield constant


def _is_users(module: str) -> bool:
    return module in sys.modules and module != "__main__" and not _installed(module)


def _installed(module: str) -> list[Any]:
    """The name and version of a module that is not the user's own; else nothing."""
    top = module.partition(".")[0]
    if top == "__main__":  # its file may be that of a launcher, as under `python -m cProfile`
        return []
    file = getattr(sys.modules.get(top), "__file__", None) or ""
    places = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    if top == _OURS or (top in sys.stdlib_module_names and not file) or file.startswith(places):
        return [module, getattr(sys.modules.get(top), "__version__", None) or package_version(top)]
    return []
