"""Records what a release answers and what it stores, into a new folder.

usage: record.py FOLDER COMMAND...
"""

import json
import re
import shutil
import sys
from pathlib import Path

import steps
from player import new_player
from servers import REPOSITORY, STORES, Serve, wait_until


def record(release, command):
    shutil.copytree(REPOSITORY / "examples", release / "files")
    for name, text in steps.FILES.items():
        (release / "files" / name).write_text(text)

    # In a replay, made/ has what the build under test writes and written/ has what the release wrote.
    with new_player(command, release, Serve) as player:
        (player.folder / "written").symlink_to("made")
        transcribe(player, steps.COMMANDS, release / "commands.jsonl")
        shutil.copytree(player.folder / "made", release / "files/written")
    with new_player(command, release, Serve) as player:
        transcribe(player, steps.SERVICE, release / "service.jsonl")
        missing = [*unused_flags(player, []), *unused_routes(player)]
    if missing:
        sys.exit(f"steps.py does not use: {', '.join(missing)}")
    for part in STORES:
        record_store(release, part, command)


def transcribe(player, script, path):
    lines = [json.dumps(step | {"outcome": player.play(step)}, ensure_ascii=False) for step in script]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def record_store(release, part, command):
    with new_player(command, release, STORES[part]) as player:
        for step in steps.FILL_STORE:
            outcome = player.play(step)
            if outcome.get("exit", 0) != 0 or outcome.get("status", 200) >= 400:
                sys.exit(f"{step} failed: {outcome}")
        wait_until(lambda: all(is_half_done(player, job) for job in steps.UNFINISHED), "half of each unfinished job")
        player.server.crash_and_save(release / player.server.store)
        values = {name: value for name, value in player.values.items() if name not in ("URL", "ADMIN")}
    (release / f"{part}.values.json").write_text(json.dumps(values, indent=2) + "\n")
    with new_player(command, release, STORES[part]) as player:
        player.server.restore(release / player.server.store)
        player.values |= values
        transcribe(player, steps.OPEN_STORE, release / f"{part}.jsonl")


def is_half_done(player, job):
    found = player.job(job, steps.ALICE)
    if found["state"] != "running":
        sys.exit(f"{job} ended before the server could be killed; record again")
    return 0 < found["done"] < found["inputs"]


def unused_flags(player, words):
    """The commands and flags that --help lists and no step uses. servers.py runs the three server commands."""
    text = player.play({"run": " ".join([*words, "--help"])})["output"]
    options, _, commands = text.partition("Commands:")
    lines = [step["run"] for step in steps.COMMANDS + steps.SERVICE if "run" in step]
    if not any(line.split()[: len(words)] == words for line in lines):
        yield " ".join(words)
    for flag in re.findall(r"^  (--[\w-]+)", options, re.MULTILINE):
        if not any(flag in line.split() for line in lines):
            yield " ".join([*words, flag])
    for name in re.findall(r"^  (\w+)", commands, re.MULTILINE):
        if name not in ("serve", "silo", "gateway"):
            yield from unused_flags(player, [*words, name])


def unused_routes(player):
    """The routes and parameters that the OpenAPI document lists and no step uses."""
    requests = [step["request"] for step in steps.SERVICE if "request" in step]
    for path, methods in json.loads(player.play({"request": "GET /openapi/v1.json"})["output"])["paths"].items():
        for method, operation in methods.items():
            route = f"{method.upper()} {re.sub(r'{[^}]*}', '[^/?]+', path.rstrip('/'))}($|[?])"
            if not any(re.match(route, request) for request in requests):
                yield f"{method} {path}"
            for name in [one["name"] for one in operation.get("parameters", []) if one["in"] == "query"]:
                if not any(re.search(f"[?&]{name}($|[=&])", request) for request in requests):
                    yield f"{path}?{name}"


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    record(Path(sys.argv[1]).resolve(), sys.argv[2:])
