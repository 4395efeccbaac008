"""perilab."""
