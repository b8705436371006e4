"""What more trials are likely to gain, by a rule that was calibrated on recorded searches."""
