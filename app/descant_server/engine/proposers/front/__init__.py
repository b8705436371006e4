"""`auto`'s search step for several objectives: a model of each, and the expected gain in hypervolume."""
