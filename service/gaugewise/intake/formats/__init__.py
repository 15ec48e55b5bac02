"""Bytes become grids. The format is told from the content."""
