"""What the other packages share: checking users' values, logging, and writing files."""
