"""Output: tables, JSON, CSV and plots of solutions and comparisons."""
