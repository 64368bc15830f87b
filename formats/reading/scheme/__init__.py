"""The outlets, sources, rules and land of a scheme, as the engine takes them."""
