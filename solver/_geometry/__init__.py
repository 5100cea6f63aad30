"""Plane curves, and the drawing that every kind of input becomes."""
