"""What the packages hand each other: samples, records, actions, counts and errors."""
