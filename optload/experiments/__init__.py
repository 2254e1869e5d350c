"""Experiments: from a config to rows of results, figures and a report."""
