"""What an entry of an operator's `bonds` says, on a bar and on a plate. Saved runs hold these."""

ABSENT = 0  # broken, cut, or never there
BREAKABLE = 1
UNBREAKABLE = 2
