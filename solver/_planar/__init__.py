"""A method of moments for planar layouts in layered media.

Everything here is without dimension. Lengths are in `Stack.unit`, a frequency is the wavenumber k0
of free space, and an impedance is over that of free space. A point is the complex number x + jy.
"""
