"""A trial from its ask to its tell: leases, interim results, and the trials that users add."""
