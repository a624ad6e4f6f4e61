"""From a result to tables, figures, a workbook, a report and a folder of files."""
