"""Parameters, their conditions, and the identity of a point."""
