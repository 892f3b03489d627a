"""Pressure pipes: head loss, sizing and anchoring."""
