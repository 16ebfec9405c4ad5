"""Workbooks: results, input templates and lists of problems."""
