"""`Study.optimize`: running an objective on trial after trial, here, in threads or on an executor."""
