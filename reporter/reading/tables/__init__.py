"""Cells → a typed table: its header, shape, totals and filters, and which cell to blame."""
