"""The built-in rules and solver strategies. They are found by entry point, like anyone else's."""
