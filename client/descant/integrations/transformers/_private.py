"""Every use of Transformers' private names, so that a release that moves one breaks only this module."""

from __future__ import annotations

from transformers import Trainer
from transformers.trainer_utils import HPSearchBackend


def take_up_arguments(trainer: Trainer) -> None:
    """Renew what a trainer derives from its arguments only once: its batch size, accelerator and DeepSpeed plan."""
    trainer.hp_search_backend = HPSearchBackend.RAY  # whose trials are plain dicts; Ray itself is not touched
    try:
        trainer._hp_search_setup({})
    finally:
        trainer.hp_search_backend = None
