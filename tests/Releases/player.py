"""Plays steps against some build, as a user would. Recording and replaying both go through here.

A step is a JSON object with one of these keys. ${NAME} stands for a value that differs from run to run.

  run      The arguments of cfd. May have `stdin`, and `into`, a file that gets the output.
  request  "METHOD /path". May have `headers`, and one of `body`, `file` and `form`.
  start    Starts the server again: "tenants" or "single-user".
  finish   The id of a job to wait for.

`key` is the API key to use. `keep` names values for later steps: each is a field of the JSON output, or with "" all
of the output. `compare` is for comparison.py.
"""

import json
import shlex
import shutil
import subprocess
import tempfile
import urllib.error
import urllib.request
from contextlib import closing, contextmanager
from pathlib import Path
from string import Template

from servers import ADMIN_KEY, HTTP, PATIENCE_SECONDS, environment, wait_until

HEADERS = ["Cfd-Model", "Cfd-Kind", "Location", "Retry-After", "WWW-Authenticate", "Content-Disposition"]
BOUNDARY = "between-the-parts"


@contextmanager
def new_player(command, release, server_kind):
    """A player in a scratch copy of a release's files, with a server that has not started yet."""
    with tempfile.TemporaryDirectory(prefix="cfd-") as scratch, tempfile.TemporaryDirectory(prefix="cfd-") as data:
        shutil.copytree(release / "files", scratch, dirs_exist_ok=True)
        (Path(scratch) / "made").mkdir()
        with closing(server_kind(command, Path(data))) as server:
            yield Player(command, Path(scratch), server)


class Player:
    def __init__(self, command, folder, server):
        self.command = command
        self.folder = folder
        self.server = server
        self.values = {"URL": server.url, "ADMIN": ADMIN_KEY}

    def play(self, step):
        """What the build answers, with names in place of the values that were kept."""
        if "start" in step:
            self.server.start(has_tenants=step["start"] == "tenants")
            return {}
        if "finish" in step:
            wait_until(lambda: self.job(step["finish"], step["key"])["state"] != "running", step["finish"])
            return {}
        outcome = self._run(step) if "run" in step else self._request(step)
        for name, field in step.get("keep", {}).items():
            self.values[name] = json.loads(outcome["output"])[field] if field else outcome["output"].strip()
        text = json.dumps(outcome)
        for name, value in sorted(self.values.items(), key=lambda pair: -len(pair[1])):
            text = text.replace(value, "${" + name + "}")
        return json.loads(text)

    def job(self, job, key):
        return json.loads(self._request({"request": f"GET /v1/jobs/{job}", "key": key})["output"])

    def _fill(self, text):
        return Template(text).safe_substitute(self.values)

    def _run(self, step):
        variables = {}
        if "key" in step:
            variables["CFD_SERVER"] = self.server.url
            variables["CFD_ADMIN_KEY" if step["key"] == "${ADMIN}" else "CFD_API_KEY"] = self._fill(step["key"])
        run = subprocess.run(
            [*self.command, *shlex.split(self._fill(step["run"]))],
            cwd=self.folder,
            env=environment(**variables),
            input=step.get("stdin", ""),
            capture_output=True,
            encoding="utf-8",
            timeout=PATIENCE_SECONDS,
        )
        if "into" in step:
            (self.folder / step["into"]).write_text(run.stdout, encoding="utf-8")
        return {"exit": run.returncode, "output": run.stdout, "errors": run.stderr}

    def _request(self, step):
        method, path = self._fill(step["request"]).split(" ", 1)
        headers = {name: self._fill(value) for name, value in step.get("headers", {}).items()}
        if "key" in step:
            headers["Authorization"] = f"Bearer {self._fill(step['key'])}"
        if "form" in step:
            headers["Content-Type"] = f"multipart/form-data; boundary={BOUNDARY}"
        request = urllib.request.Request(self.server.url + path, self._body(step), headers, method=method)
        try:
            response = HTTP.open(request, timeout=PATIENCE_SECONDS)
        except urllib.error.HTTPError as refusal:
            response = refusal
        with response:
            return {
                "status": response.status,
                "type": response.headers.get("Content-Type", "").split(";")[0],
                "headers": {name: response.headers[name] for name in HEADERS if name in response.headers},
                "output": response.read().decode(),
            }

    def _body(self, step):
        if "form" in step:
            parts = [
                f'--{BOUNDARY}\r\nContent-Disposition: form-data; name="{part}"; filename="{name}"\r\n\r\n'.encode()
                + (self.folder / name).read_bytes()
                + b"\r\n"
                for part, name in step["form"].items()
            ]
            return b"".join(parts) + f"--{BOUNDARY}--\r\n".encode()
        if "file" in step:
            return (self.folder / step["file"]).read_bytes()
        return step["body"].encode() if "body" in step else None
