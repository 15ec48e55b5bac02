"""Resampling: one engine for every bootstrap and simulation, and the methods for tables."""
