"""File → cells with addresses → typed tables, or a list of problems."""
