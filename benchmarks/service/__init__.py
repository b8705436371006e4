"""How fast and how sturdy the service is. Each module is one command."""
