"""The released import path of `reading.load`."""

from ..reading.load import bundled_systems, load_system

__all__ = ["bundled_systems", "load_system"]
