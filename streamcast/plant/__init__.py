"""A simulated plant, for the demo and for trying out a set-up."""
