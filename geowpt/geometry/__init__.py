"""Positions on the earth, boxes, lattices, grids and shapes."""
