"""Planar layouts: outlines of metal, and their files."""
