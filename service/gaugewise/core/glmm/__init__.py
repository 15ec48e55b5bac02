"""Random-effects models for pass/fail studies, and the gauge curve."""
