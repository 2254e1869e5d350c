"""Output: solutions and comparisons as files."""
