"""Finite-element solves on a refined mesh."""
