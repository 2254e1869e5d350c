"""Network parameters, as a network analyser or a field solver saves them."""
