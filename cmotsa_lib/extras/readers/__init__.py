"""From users' files to a system. `load.py` is the way in; docs/layout.md follows a file through."""
