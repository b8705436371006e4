"""Whatever proposes points beside the poll: the search step of `auto`, and the baselines."""
