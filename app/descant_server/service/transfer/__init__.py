"""Exports and imports, of any length in bounded memory."""
