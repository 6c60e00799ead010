"""Cost and emission on an AC network for one hour. It needs the `network` extra."""
