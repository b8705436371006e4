"""Checkpoints: a local folder for each attempt, stored as one archive wherever fsspec can reach."""
