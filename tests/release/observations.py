"""The observations that a release is pinned by. Each is stored as NAME.json in the release's folder."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

from tests.release import commands, declarations, server, stored

PINNED = Path(__file__).with_name("pinned")
QUICK = [
    *(declarations.flags, declarations.python_names, declarations.python_calls),
    *(commands.outputs, commands.statuses, commands.train),
    *(stored.history, stored.continued_history, stored.configs, stored.model),
]
SLOW = [server.live, stored.served_history, commands.bench, commands.demo]


def observe(observation, release, drawn, folder):
    """Runs it in `folder`, among copies of the drawn footage and the release's model."""
    shutil.copytree(drawn, folder, dirs_exist_ok=True)
    shutil.copy(release / "model.json", folder)
    with chdir(folder):
        return json.loads(json.dumps(observation(release)))


def path_of(observation, release):
    return release / "observed" / f"{observation.__name__}.json"
