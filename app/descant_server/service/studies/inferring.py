"""Moved to `trials/`."""

from descant_server.service.trials.inferring import learn_from_history, learn_from_result

__all__ = ["learn_from_history", "learn_from_result"]
