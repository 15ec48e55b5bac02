"""What each method contributes to a report."""
