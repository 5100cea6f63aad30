"""Geometry files and ready meshes in, drawings and triangles out."""
