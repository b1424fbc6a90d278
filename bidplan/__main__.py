"""`python -m bidplan`."""

from bidplan.cli import main

main()
