"""Studies: their schemas, their checks, and the files they come in."""
