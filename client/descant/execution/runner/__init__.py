"""Runs any program as a trial: parameters in, result out."""
