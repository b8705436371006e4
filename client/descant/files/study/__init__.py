"""Study files, and the command that one describes."""
