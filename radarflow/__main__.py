"""Run the command as `python -m radarflow`."""

from .cli import main

if __name__ == "__main__":
    main()
