"""What DSL and cable modems report. Each layout fixes its own units, so each reader gives a Capture."""
