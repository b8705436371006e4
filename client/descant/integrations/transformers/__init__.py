"""Prune the trainings of Transformers' `Trainer`, and search its arguments."""

from descant.integrations import needing

with needing("transformers[torch]"):
    from descant.integrations.transformers._callback import DescantCallback
    from descant.integrations.transformers._search import search

__all__ = ["DescantCallback", "search"]
