"""One cell → a number, a date, an age or a label."""
