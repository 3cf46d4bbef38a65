"""The report as a page. Its scripts and styles are in `../assets`."""
