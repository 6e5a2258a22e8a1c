"""What depends on the computer: its operating system and its clock."""
