"""The report: prose, tables and figures, composed into pages, as HTML and PDF."""
