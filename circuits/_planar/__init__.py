"""A whole layout as a network."""
