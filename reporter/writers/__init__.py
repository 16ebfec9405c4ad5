"""The document → files. Nothing here knows any analysis."""
