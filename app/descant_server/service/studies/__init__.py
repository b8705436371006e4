"""Creating a study, joining it and changing it."""
