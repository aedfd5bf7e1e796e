import fcntl
import gc
import os
import shutil

import pytest
from hypothesis import settings
from projects import QUICK, TINY, Project

gc.set_threshold(200_000)  # as on the command line. Collecting more often slows compilation by a tenth.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """One test builds the quick study at the start. The others that need it come last, so no worker waits for it."""
    first = next((item for item in items if "quick" in item.fixturenames), None)
    items.sort(key=lambda item: (item is not first, "quick" in item.fixturenames))


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Builds a study once for all workers."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def build(name, *arguments, config=None):
        with (shared / f"{name}.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            project = Project(shared / name)
            if not project.root.exists():
                project.clone()
                if config:
                    project.write("tiny.yaml", config)
                project.build(*arguments)
            return project

    return build


@pytest.fixture
def quick(built, tmp_path):
    """A copy, to be changed at will, of a project with the quick study built."""
    return Project(shutil.copytree(built("quick", *QUICK, "--cores", "2").root, tmp_path / "project"))


@pytest.fixture
def tiny(built, tmp_path):
    """The same for a user's own small study."""
    original = built("tiny", "--configfile", "tiny.yaml", config=TINY)
    return Project(shutil.copytree(original.root, tmp_path / "project"))


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project").clone()
