"""Zones laid over a city's areas, people and receivers."""
