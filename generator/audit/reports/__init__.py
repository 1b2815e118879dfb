"""A derivation step by step, as HTML, Markdown or LaTeX."""
