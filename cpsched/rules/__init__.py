"""Plugins, the hooks that they implement, and the rule sets that turn them on."""
