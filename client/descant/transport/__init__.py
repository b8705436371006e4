"""Reaching a study: one protocol for a server and a database, with pools and retries."""
