"""Sheets to tables: where the header is, which table it is, and what each column means."""
