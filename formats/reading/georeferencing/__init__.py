"""Where on the earth each layer lies."""
