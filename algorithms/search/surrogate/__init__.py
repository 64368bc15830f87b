"""The surrogate model, which prices many layouts at once."""
