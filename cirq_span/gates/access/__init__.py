"""Oracles that give uniform access to the steps of algorithms."""
