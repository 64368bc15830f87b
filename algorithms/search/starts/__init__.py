"""The trees that the search starts from."""
