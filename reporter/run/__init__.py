"""One input to its files: the pipeline, splitting, hiding counts, and writing whole."""
