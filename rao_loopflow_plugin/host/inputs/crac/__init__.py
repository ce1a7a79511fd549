"""The CRAC readers."""
