"""Says what a person is told: which alerts are open, and in what words."""
