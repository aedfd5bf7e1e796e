"""Start Snakemake for `./reproduce`, keeping the config arguments from it.

Snakemake would read the config file itself, and it fails on UTF-16, expands aliases without limit
and runs Python in files that ask for it. So those arguments travel in the environment.
"""

import json
import os
import re
import sys
from pathlib import Path

CONFIG_VARIABLE = "GILBERT_TAILS_CONFIG"
_FILE_FLAGS, _OVERRIDE_FLAGS = ("--configfile", "--configfiles"), ("--config", "-C")
_SETS_CORES = re.compile(r"--(cores|jobs|profile|executor)\b|-[a-zA-Z]*[cj](\d*|all)$")


def split_arguments(arguments: list[str]) -> tuple[list[str], list[str], list[str]]:
    """Config files, `key=value` overrides, and the rest. A target may follow either of the first two."""
    files: list[str] = []
    overrides: list[str] = []
    rest: list[str] = []
    taking, first = rest, False
    for argument in arguments:
        flag, _, attached = argument.partition("=")
        if flag in _FILE_FLAGS + _OVERRIDE_FLAGS:
            taking, first = files if flag in _FILE_FLAGS else overrides, not attached
            taking += [attached] if attached else []
            continue
        fits = argument.lower().endswith((".yaml", ".yml", ".json")) if taking is files else "=" in argument
        if argument.startswith("-") or not (first or fits):
            taking = rest
        if first and taking is rest:
            break
        taking.append(argument)
        first = False
    if first:
        raise ValueError("--configfile needs a file, and --config needs key=value")
    return files, overrides, rest


def main() -> None:
    try:
        files, overrides, rest = split_arguments(sys.argv[1:])
    except ValueError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    caller = Path(os.environ.pop("GILBERT_TAILS_CALLER", ""))  # where ./reproduce was before it changed folder
    files = [str(caller / file) if (caller / file).exists() else file for file in files]
    os.environ[CONFIG_VARIABLE] = json.dumps([files, overrides])
    cores = [] if any(map(_SETS_CORES.match, rest)) else ["--cores=all"]
    os.execv(sys.executable, [sys.executable, "-P", "-m", "snakemake", *rest, *cores])


if __name__ == "__main__":
    main()
