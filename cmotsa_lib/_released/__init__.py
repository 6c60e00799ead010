"""Import paths and signatures of earlier releases. Nothing here is needed to read the library.

`names.py` says where each old name went. A module that moved is answered by a stand-in that
forwards to it, and one that stayed learns the names that it lost.
"""

import sys
from collections.abc import Sequence
from functools import partial, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from .names import EXTENDED, MEMBERS, MODULES, NAMES

_ROOT = "cmotsa_lib."


def attribute(module: str, name: str) -> Any:
    """What `module.name` was, be it a function, a class, a constant or a submodule."""
    old = f"{module}.".removeprefix(_ROOT).rstrip(".")
    is_submodule = f"{old}.{name}".lstrip(".") in MODULES or (old, name) in _ONCE_IMPORTED
    if is_submodule and name not in NAMES.get(old, {}):
        return import_module(f"{module}.{name}")
    if home := _home(old, name):
        return getattr(*home)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _home(old: str, name: str) -> tuple[ModuleType, str] | None:
    """The module that now holds this name of an old one, and what it is called there."""
    if name in NAMES.get(old, {}):
        place, _, new_name = NAMES[old][name].partition(":")
        return import_module(_ROOT + place), new_name or name
    if MODULES.get(old) and not name.startswith("__"):
        return import_module(_ROOT + MODULES[old]), name
    return None


# `import cmotsa_lib` used to load these, so scripts could reach them as attributes.
_ONCE_IMPORTED = {("", "report"), ("report", "table")}


class _StandIn(ModuleType):
    """Reads from and writes to the module that took this one's place."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [name for name in dir(self) if not name.startswith("_")]
        return attribute(self.__name__, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if home := _home(self.__name__.removeprefix(_ROOT), name):
            setattr(*home, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """`mock.patch` undoes itself by deleting the name, and then setting it again."""
        if home := _home(self.__name__.removeprefix(_ROOT), name):
            delattr(*home)
        else:
            super().__delattr__(name)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker imports it again, as it does any module."""
        return import_module, (self.__name__,)

    def __dir__(self) -> list[str]:
        old = self.__name__.removeprefix(_ROOT)
        forwarded = dir(import_module(_ROOT + MODULES[old])) if MODULES[old] else []
        return sorted({*forwarded, *NAMES.get(old, {})})


class _WithLostNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(attribute, module.__name__)
        path = module.__name__.removeprefix(_ROOT)
        for owner, old, new in MEMBERS.get(path, ()):
            _keep_member(getattr(module, owner), old, new)
        if path in EXTENDED:
            import_module(f"{__name__}.{EXTENDED[path]}")


def _keep_member(owner: Any, old: str, new: str) -> None:
    """The old name serves as an attribute, and as an argument of the constructor."""
    construct = owner.__init__

    @wraps(construct)
    def with_either_name(self: Any, *arguments: Any, **keywords: Any) -> None:
        construct(self, *arguments, **{new if k == old else k: v for k, v in keywords.items()})

    owner.__init__ = with_either_name
    forwarded = property(lambda self: getattr(self, new), lambda self, v: setattr(self, new, v))
    setattr(owner, old, forwarded)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> Any:
        old = name.removeprefix(_ROOT)
        if old != name and old in MODULES:
            has_children = any(other.startswith(f"{old}.") for other in MODULES)
            return ModuleSpec(name, self, is_package=has_children)  # type: ignore[arg-type]
        if old != name and (old in NAMES or old in EXTENDED or old in MEMBERS):
            spec = PathFinder.find_spec(name, path)
            if spec and spec.origin:
                spec.loader = _WithLostNames(name, spec.origin)
            return spec
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _StandIn(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A stand-in has no code."""


sys.meta_path.insert(0, _Finder())
