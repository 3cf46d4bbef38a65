"""Passenger counts as agencies publish them."""
