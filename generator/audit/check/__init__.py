"""The bias of a formula, and the value of a derived one on exact data."""
