"""`python -m truegap`."""

from truegap.cli.main import main

if __name__ == "__main__":
    main()
