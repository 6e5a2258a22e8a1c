"""Where readings come from: a broker, files and stdin, or the simulated plant."""
