"""Fit the model of thick metal to exact cross-sections of the layout."""
