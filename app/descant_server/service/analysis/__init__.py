"""What is worked out from a study for people to read. Nothing here changes one."""
