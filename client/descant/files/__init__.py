"""Everything that reads users' files: study files, W&B sweeps and histories."""
