"""The cells of a table: numbers, headings with units, and the faults in them."""
