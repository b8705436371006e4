"""Past trials: what every source gives and how it is checked, and the sources other than CSV."""
