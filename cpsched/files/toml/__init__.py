"""TOML, as people type it and as cpsched writes it."""
