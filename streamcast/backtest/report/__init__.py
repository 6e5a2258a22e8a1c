"""A backtest as one HTML file, with no script, that opens without a network."""
