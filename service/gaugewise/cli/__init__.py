"""The `gaugewise` command."""
