"""Variable gauge studies: readings on a continuous scale."""
