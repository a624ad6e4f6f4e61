"""Bytes to sheets of cells: folders, zips, text files and workbooks."""
