"""A file format → cells with addresses."""
