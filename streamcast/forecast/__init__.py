"""One-step forecasting: a file for each method, and the parts they share."""
