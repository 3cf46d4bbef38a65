"""The railway as plain data. Every time and duration here is in whole seconds."""
