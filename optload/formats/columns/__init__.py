"""What the numbers in a table or an array file mean, whichever format they came in."""
