"""Which layer of a file, and which of its features, an option means."""
