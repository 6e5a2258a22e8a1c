"""The long-running shell round the engine."""
