"""How good a fully trained model does a tuner find for the price of 40 full trainings?"""
