"""The `freeze` target: `python -m gilbert_tails.workflow.freeze FILE`, for a file in a results folder."""

import sys
from pathlib import Path

from gilbert_tails.audit.reference import freeze

if __name__ == "__main__":
    print(f"Frozen in {freeze(Path(sys.argv[1]).parent)}")
