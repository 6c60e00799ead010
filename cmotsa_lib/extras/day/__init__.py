"""A day of hours joined by ramps, built on the one-hour model, which does not know of it."""
