"""Moves, local searches, populations and encodings that several solvers share."""
