"""This runs the command line for `python -m irritree`."""

from .standalone.cli import main

raise SystemExit(main())
