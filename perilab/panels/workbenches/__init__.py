"""The panels in which a bar or a plate is set up and run."""
