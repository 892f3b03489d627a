"""Reservoirs: their balancing volume, reserves and dimensions."""
