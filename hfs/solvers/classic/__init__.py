"""Methods that several papers use as a start or as a rival."""
