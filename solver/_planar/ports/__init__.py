"""Feeds, the standards that calibrate them, and their removal."""
