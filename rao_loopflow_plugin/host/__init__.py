"""The reference host: the smallest real RAO that exercises every hook. Internal; use the command."""
