"""Hyperparameter tuning that needs few trainings and loses none."""
