"""What a person can look back on: alerts, actions, and each stream's past at falling resolution."""
