"""The GLSK readers."""
