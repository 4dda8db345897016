"""Naderi, Ruiz and Zandieh (2010) and its rivals: setups and skipped stages."""
