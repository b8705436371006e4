"""Calibrate the forecast on recorded searches, and check it on others."""
