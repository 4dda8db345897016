"""From spreadsheets and CSV to shops."""
