"""The reference host: a RAO that runs Core's set-up. Internal; use `api` or the command."""
