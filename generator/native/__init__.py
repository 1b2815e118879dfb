"""Building, caching and calling C."""
