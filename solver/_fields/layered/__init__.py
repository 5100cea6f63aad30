"""The quick path: layered sections with straight edges, on a graded grid of quadrilaterals.

It needs no mesher, and its systems are banded. Whatever it cannot do is left to the general path.
"""
