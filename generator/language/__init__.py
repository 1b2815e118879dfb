"""Target text to a checked tree, and spec files to checked entries."""
