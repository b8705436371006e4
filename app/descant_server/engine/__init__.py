"""The mathematics: spaces, direct search, the search step and certificates. No I/O and no clock."""
