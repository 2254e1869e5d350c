"""Problems: what to optimise on a channel, under which limits."""
