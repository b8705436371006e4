"""The direct search of the paper. Begin with `algorithm.py`."""
