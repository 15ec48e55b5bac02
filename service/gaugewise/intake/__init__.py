"""Reads a study from a file, in four steps that run one way.

`formats` turns bytes into grids. `layouts` proposes which cell of a table is which observation.
`choice` takes the proposal with the best evidence, or asks. `audit` accounts for every cell.
"""
