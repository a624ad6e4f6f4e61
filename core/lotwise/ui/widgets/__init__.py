"""The controls that views are built from: tables, charts, filters, editors, forms and downloads."""
