"""pymoo's algorithms and problems, and users' own algorithms."""
