"""Cells to values: numbers, names and periods."""
