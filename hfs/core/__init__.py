"""The problem, an answer to it, and the judge of that answer."""
