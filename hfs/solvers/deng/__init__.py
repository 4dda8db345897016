"""Deng, Yang and Zhang (2016) and its rivals: flow shops with limited buffers."""
