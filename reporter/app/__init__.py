"""A page in the user's own browser: files and a form in, a report and downloads out."""
