"""Is this reading unlike its sensor's past? Compiled, since it is asked of every reading."""
