"""The compiled recurrences."""
