"""Results become documents, and documents become HTML, PDF or console text."""
