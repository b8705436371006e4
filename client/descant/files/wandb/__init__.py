"""W&B sweeps: their files, and the agent that starts their scripts."""
