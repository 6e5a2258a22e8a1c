"""Says what quantity a reading stands for: its order, repeats, totals, angles and local time."""
