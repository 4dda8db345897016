"""Zandieh and Rashidi (2009): setups and blocking."""
