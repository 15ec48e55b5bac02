"""Child processes, logs and packaged files."""
