"""Pumps: duty points, power and suction."""
