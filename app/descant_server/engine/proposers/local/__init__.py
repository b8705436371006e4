"""The local search step: a quadratic through the points near the best, in a trust region that learns its shape."""
