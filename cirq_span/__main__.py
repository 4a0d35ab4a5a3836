"""Lets `python -m cirq_span` stand for the `cirq-span` command."""

import sys

from cirq_span.cli import main

if __name__ == "__main__":
    sys.exit(main())
