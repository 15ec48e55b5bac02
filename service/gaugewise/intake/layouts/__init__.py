"""One file for each layout. Its `propose` takes a draft, and returns a proposal or None.

`keys`, `bands`, `observed` and `subjects` hold what several layouts share.
"""
