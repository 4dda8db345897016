"""From a design to its records."""
