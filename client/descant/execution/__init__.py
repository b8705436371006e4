"""Running trials: asking, leases and results; `Study.optimize` in `workers`, and commands in `runner`."""
