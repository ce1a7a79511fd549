"""One run, as the API, the command and a day's workers ask for it. Here the host meets the plugin."""
