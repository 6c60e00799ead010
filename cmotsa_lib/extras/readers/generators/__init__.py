"""From cells to generators: their limits, curves and loss coefficients."""
