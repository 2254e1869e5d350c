"""Output: JSON, CSV and plots of solutions and comparisons."""
