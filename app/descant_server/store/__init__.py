"""Tables and transactions: the only code that knows SQL."""
