"""A panel for each of the paper's tests and methods."""
