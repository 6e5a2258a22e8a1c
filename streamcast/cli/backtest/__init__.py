"""`streamcast backtest`: what it would have told of real failures."""
