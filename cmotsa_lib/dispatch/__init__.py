"""Economic-emission dispatch for one hour: the model and its repair."""
