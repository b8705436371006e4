"""The use cases: studies, asks, tells, leases, budgets and imports. It joins the engine and the store."""

from descant_server.service.service import Service

__all__ = ["Service"]
