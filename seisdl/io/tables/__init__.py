"""Text tables, workbooks and grids."""
