"""Holds a build to one part of a release's recording.

usage: replay.py FOLDER commands|service|sqlite|postgres COMMAND...
"""

import json
import sys
from pathlib import Path

from comparison import differences
from player import new_player
from servers import STORES, Serve


def replay(release, part, command):
    steps = [json.loads(line) for line in (release / f"{part}.jsonl").read_text(encoding="utf-8").splitlines()]
    broken = 0
    with new_player(command, release, STORES.get(part, Serve)) as player:
        if part in STORES:
            player.server.restore(release / player.server.store)
            player.values |= json.loads((release / f"{part}.values.json").read_text())
        for line, step in enumerate(steps, 1):
            for difference in differences(step, player.play(step)):
                print(f"{part}.jsonl:{line}: {step.get('run') or step.get('request')}: {difference}", flush=True)
                broken += 1
    print(f"{len(steps)} steps, {broken} differences")
    return 1 if broken else 0


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    sys.exit(replay(Path(sys.argv[1]).resolve(), sys.argv[2], sys.argv[3:]))
