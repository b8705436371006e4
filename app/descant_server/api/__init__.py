"""The HTTP API: routes, access, limits and errors. It translates, and holds no rules of the search."""
