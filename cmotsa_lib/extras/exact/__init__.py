"""The exact solvers for one hour: optima and fronts, each with a bound that proves it."""
