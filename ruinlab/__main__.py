"""`python -m ruinlab` is the `ruinlab` command."""

from ruinlab.cli import main

if __name__ == "__main__":
    main()
