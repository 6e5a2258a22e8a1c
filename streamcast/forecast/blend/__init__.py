"""`auto`: its members, what they remember, and how they are weighed."""
