"""Decides, from readings and forecast errors, when a fault has begun and when it is over."""
