"""Rows of cells, as text or in a workbook. Each reader finds a Table, and leaves its meaning to `columns`."""
