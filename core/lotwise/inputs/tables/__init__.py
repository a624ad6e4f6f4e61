"""Tables of values to the parts of a Problem."""
