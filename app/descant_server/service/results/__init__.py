"""What follows from the trials: observations at points, the best, and the search."""
