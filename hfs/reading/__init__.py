"""From files to shops."""
