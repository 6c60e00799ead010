"""From files, however they were saved, to a dispatch system. One file a format."""
