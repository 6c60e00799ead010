"""Many runs: in parallel, saved, and compared."""
