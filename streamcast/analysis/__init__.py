"""What can be said about a series beyond its next value. Every method is driven through the engine."""
