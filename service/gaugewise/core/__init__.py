"""Statistics on arrays: no HTTP, SQL, files or settings."""
