"""What a run has to say: raw values, and how they are to be shown. It knows no file format."""
