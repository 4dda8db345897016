"""Li and Pan (2015) and its rivals: large hybrid shops with limited buffers."""
