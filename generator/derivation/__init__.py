"""From a tree to a formula: exact, by series, and over repeated samples."""
