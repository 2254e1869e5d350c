"""File formats: one module each, which turns a file's content into a Capture."""
