"""CNECs, actions, decisions and settings: plain data, with no files and no solver."""
