"""`lowbias.estimate`: from keywords and a table of any kind to a table of results."""
