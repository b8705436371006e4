"""How good a model does a tuner find in 100 trainings?"""
