"""The paper's optimizers; start at `cmotsa.py`. They see a `Problem`, and no dispatch."""
