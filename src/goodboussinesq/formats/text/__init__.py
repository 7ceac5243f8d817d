"""Text tables, from bytes to cells and numbers."""
