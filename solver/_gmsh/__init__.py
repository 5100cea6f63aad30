"""gmsh, kept in a process of its own so that it can neither hang nor crash the caller."""
