"""Readers of the user's files. Each raises `InputError` with the file, the cause and the remedy."""
