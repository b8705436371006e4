"""A Hydra multirun as a study: `hydra/sweeper=descant`."""

from descant.integrations import needing

with needing("hydra-core"):
    from descant.integrations.hydra._jobs import current_trial

__all__ = ["current_trial"]
