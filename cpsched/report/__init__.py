"""A result as orders, as reasons and as a page."""
