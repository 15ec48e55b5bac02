"""Planning an attribute study by simulation."""
