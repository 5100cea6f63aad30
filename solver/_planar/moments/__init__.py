"""The currents on the patches: their matrices, and their solution over a band."""
