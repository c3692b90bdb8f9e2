"""`python -m skgof` is the `skgof` command."""

from skgof._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
