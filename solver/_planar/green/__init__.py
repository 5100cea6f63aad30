"""The Green's functions of the stack, and their split into a near and a far part."""
