"""The search over network actions, and whole runs."""
