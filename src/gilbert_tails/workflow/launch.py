"""`gilbert-tails build`: start Snakemake, but keep the config arguments from it.

Snakemake would read the config file itself, and it fails on UTF-16, expands aliases without limit
and runs Python in files that ask for it. So those arguments travel in the environment.
"""

import contextlib
import json
import os
import platform
import re
import shutil
import sys
from pathlib import Path
from typing import Any

import psutil

from gilbert_tails.errors import InputError
from gilbert_tails.store.sources import SHIPPED

CONFIG_VARIABLE, PROGRESS_VARIABLE = "GILBERT_TAILS_CONFIG", "GILBERT_TAILS_PROGRESS"
_FILE_FLAGS, _OVERRIDE_FLAGS = ("--configfile", "--configfiles"), ("--config", "-C")
_FULL_LOG = "--full-log"
_LOOKING = re.compile(r"dryrun|list_.*|(detailed_)?summary|dag|(rule|file)graph|d3dag|lint|report|print_compilation")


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
        raise InputError("--configfile needs a file, and --config needs key=value")
    return files, overrides, rest


def config_arguments(workflow: Any) -> tuple[list[str], list[str]]:
    """The files and overrides, from the launcher or from Snakemake. Jobs that read the Snakefile again inherit them."""
    files, overrides = json.loads(os.environ.get(CONFIG_VARIABLE, "[[], []]"))
    if workflow.is_main_process or CONFIG_VARIABLE not in os.environ:
        files += map(str, workflow.config_settings.configfiles)
        overrides += workflow.config_settings.config_args or []
        os.environ[CONFIG_VARIABLE] = json.dumps([files, overrides])
    return files, overrides


def _unlock_after_a_kill(metadata: Path) -> None:
    """Snakemake's lock outlives a killed run. A live run keeps its log open, and the log names its machine."""
    locks = [lock.stat() for lock in metadata.glob("locks/*")]
    if not locks or any(lock.st_uid != os.getuid() for lock in locks):
        return
    logs = {str(log): log for log in metadata.resolve().glob("log/*")}
    recent = [log for log in logs.values() if log.stat().st_mtime >= min(lock.st_mtime for lock in locks) - 60]
    hosts = {host for log in recent for host in re.findall(r"host: (\S+)", log.read_text("utf-8", "replace"), re.I)}
    in_use = any(
        file.path in logs for each in psutil.process_iter(["open_files"], []) for file in each.info["open_files"]
    )
    if not in_use and hosts <= {platform.node()}:
        with contextlib.suppress(FileNotFoundError):
            shutil.rmtree(metadata / "locks")


def build(arguments: list[str]) -> None:
    from snakemake import cli

    files, overrides, rest = split_arguments([argument for argument in arguments if argument != _FULL_LOG])
    caller = Path(os.environ.pop("GILBERT_TAILS_CALLER", ".")).absolute()  # where ./reproduce was started
    files = [str(caller / file) if (caller / file).exists() else file for file in files]
    os.environ[CONFIG_VARIABLE] = json.dumps([files, overrides])
    # A project that `init` laid out has no profiles of its own.
    rest = [str(SHIPPED / each) if each == "profiles/slurm" and not Path(each).exists() else each for each in rest]
    parser, options = cli.parse_args(["--rerun-incomplete", "--scheduler=greedy", *rest])
    if options.executor in (None, "local") and options.cores is None and options.jobs is None:
        options.cores = cli.parse_cores("all")
    if not any(value for name, value in vars(options).items() if _LOOKING.fullmatch(name)):
        _unlock_after_a_kill(Path(options.directory or ".", ".snakemake"))
        if _FULL_LOG not in arguments and not (options.verbose or options.printshellcmds):
            os.environ[PROGRESS_VARIABLE] = "1"
    sys.exit(0 if cli.args_to_api(options, parser) else 1)
