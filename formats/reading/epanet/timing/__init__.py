"""What changes with time in a model: controls, rules and patterns, and the loadings in them."""
