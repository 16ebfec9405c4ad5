"""The mathematics. Arrays in and out, one row for each group; no files and no formatting."""
