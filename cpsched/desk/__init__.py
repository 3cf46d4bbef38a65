"""The dispatcher's desk in a browser. Only `web` needs the extra `desk`."""
