"""What comes next: a folder for each family of methods, and the parts that they share."""
