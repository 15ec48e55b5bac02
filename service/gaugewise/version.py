"""The release, which every analysis records as its `engine_version`."""

__version__ = "1.1.0"
