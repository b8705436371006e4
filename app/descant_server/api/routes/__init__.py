"""The routes. Each module adds its own to a router with `add_routes`."""
