"""Any file as text or JSON: sizes, encodings and refusals. It needs none of the host's libraries."""
