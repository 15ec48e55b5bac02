"""The release, which every analysis records as its `engine_version`."""

__version__ = "1.0.0"
