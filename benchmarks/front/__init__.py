"""How much of the trade-off between several objectives a tuner finds in 100 trainings."""
