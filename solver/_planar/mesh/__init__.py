"""From outlines to patches: curved quadrilaterals that are graded towards the edges."""
