"""Long studies and wide ones."""
