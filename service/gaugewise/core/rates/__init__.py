"""Regression for yields and other shares strictly between 0 and 1."""
