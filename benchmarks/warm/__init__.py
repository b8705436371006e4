"""How much sooner a good model is found with earlier studies, or with a start that is believed to be near the best."""
