"""The search step of `auto`: Gaussian processes that say where a training is most likely to pay."""
