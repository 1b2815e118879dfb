"""From a formula to a straight-line program to source."""
