"""Speed and memory targets, each a ratio within one run. Start them with `make bench`."""
