"""`python -m perilab` is the `perilab` command."""

from perilab.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
