"""Triangulations: the coarse one that holds the geometry, and its refinements."""
