"""The descant server: search engine, store, service, HTTP API and dashboard."""
