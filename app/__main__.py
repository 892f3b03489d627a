"""`python -m nivogram`."""

from nivogram.cli import main

if __name__ == "__main__":
    main()
