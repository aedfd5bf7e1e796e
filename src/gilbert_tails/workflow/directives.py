"""The files that a user's Snakefile names with `configfile:`."""

import os
import sys
from pathlib import Path
from typing import Any

import yaml

from gilbert_tails.errors import InputError
from gilbert_tails.store.files import shown
from gilbert_tails.study.config.keys import Config

_DEFINE_A_STUDY = {"extends", "experiments", "events", "event"}


def _keys(file: str) -> set[str]:
    try:
        return {str(key).lower() for key in yaml.safe_load(Path(file).read_bytes()) or ()}
    except yaml.YAMLError:  # Snakemake has read it, so it is JSON with tabs or a template.
        return set()


def named_files(workflow: Any) -> list[str]:
    """So far: Snakemake adds to them as it reads the Snakefile."""
    return [*map(os.path.abspath, workflow.configfiles[len(workflow.overwrite_configfiles) :])]


def is_for_the_study(file: str) -> bool:
    """A project may also keep a config file for its own rules, with keys that we do not know."""
    keys = _keys(file)
    return bool(keys & _DEFINE_A_STUDY) or bool(keys and keys <= Config.model_fields.keys())


def study_files(workflow: Any, default: str) -> list[str]:
    """A file that only changes some keys, such as the seed, changes those of the `default` config."""
    files = [*filter(is_for_the_study, named_files(workflow))]
    return [default, *files] if files and not _keys(files[0]) & _DEFINE_A_STUDY else files


def check_all_used(workflow: Any, used: list[str]) -> None:
    """Call this once the whole Snakefile is read."""
    for file in named_files(workflow):
        if file not in used and is_for_the_study(file):
            raise InputError(f"'configfile: {shown(file)}' comes too late; move it above the Snakefile's 'include:'")
        if file not in used and workflow.is_main_process:
            print(f"note: {shown(file)} defines no study, so only your own rules see it.", file=sys.stderr)
