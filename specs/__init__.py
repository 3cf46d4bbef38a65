"""The built-in rule sets, a TOML file each."""
