"""Real servers of some build on loopback, one kind for each store. Both can save their store, and start from one."""

import os
import random
import shutil
import socket
import sqlite3
import subprocess
import time
import urllib.request
from contextlib import closing
from pathlib import Path

REPOSITORY = Path(__file__).resolve().parents[2]
ADMIN_KEY = "only-for-the-release-tests"
PATIENCE_SECONDS = 150
HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def environment(**more):
    """This process's variables, less any that would configure cfd."""
    return {name: value for name, value in os.environ.items() if not name.upper().startswith("CFD_")} | more


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.01)


def free_ports(count):
    """The first of some free ports in a row, below the range that the system hands out by itself."""
    while True:
        first = random.randrange(12_000, 29_000)
        try:
            for port in range(first, first + count):
                socket.create_server(("127.0.0.1", port)).close()
            return first
        except OSError:
            continue


class Serve:
    """cfd serve, with SQLite."""

    store = "sqlite.db"

    def __init__(self, command, folder):
        self.command = command
        self.folder = folder
        self.url = f"http://127.0.0.1:{free_ports(1)}"
        self.process = None

    def restore(self, path):
        (self.folder / "data").mkdir()
        shutil.copy(path, self.folder / "data/cfd.db")

    def start(self, has_tenants):
        if self.process:
            self.process.terminate()
            self.process.wait(PATIENCE_SECONDS)
        log = self.folder / "serve.log"
        with log.open("w") as output:
            self.process = subprocess.Popen(
                [*self.command, "serve", "--urls", self.url, "--data", "data", "--threads", "4", "--memory", "1GB"],
                cwd=self.folder,
                env=environment(CFD_ADMIN_KEY=ADMIN_KEY if has_tenants else ""),
                stdout=output,
                stderr=output,
            )
        wait_until(lambda: "listening" in log.read_text() or self.process.poll() is not None, "cfd serve")
        if self.process.poll() is not None:
            raise RuntimeError(f"cfd serve did not start: {log.read_text()}")

    def crash_and_save(self, path):
        self.close()
        with closing(sqlite3.connect(self.folder / "data/cfd.db")) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        shutil.copy(self.folder / "data/cfd.db", path)

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Cluster:
    """cfd silo and cfd gateway, with PostgreSQL and Redis."""

    store = "postgres.sql"

    def __init__(self, command, folder):
        self.command = command
        self.folder = folder
        self.port = free_ports(6)
        self.url = f"http://127.0.0.1:{self.port}"

    def restore(self, path):
        self._control("start", "postgres")
        self._connect("psql", "--no-psqlrc", "--set", "ON_ERROR_STOP=1", "--file", path)

    def start(self, has_tenants):
        self._control("kill", "gateway")
        self._control("start", "redis", "postgres")
        self._control("start", "silo1", "gateway", CFD_ADMIN_KEY=ADMIN_KEY if has_tenants else "")

    def crash_and_save(self, path):
        self._control("kill", "silo1")
        dump = self._connect("pg_dump", "--no-owner", "--no-privileges")

        # Older versions of psql do not know the \restrict lines, and the comments only name this installation.
        dropped = ("--", "\\restrict", "\\unrestrict")
        lines = [line for line in dump.splitlines() if line and not line.startswith(dropped)]
        path.write_text("\n".join(lines) + "\n")

    def close(self):
        self._control("kill", "gateway", "silo1")
        self._control("down")

    def _control(self, *arguments, **more):
        subprocess.run(
            ["bash", REPOSITORY / "deploy/local-cluster", *arguments],
            env=environment(
                CFD=" ".join(self.command),
                CFD_CLUSTER_DIR=str(self.folder),
                CFD_CLUSTER_PORT=str(self.port),
                Cfd__Threads="4",
                **more,
            ),
            check=True,
        )

    def _connect(self, program, *arguments):
        return subprocess.run(
            [program, "-h", "127.0.0.1", "-p", str(self.port + 2), "-U", "cfd", "-d", "postgres", *arguments],
            env=environment(PGPASSWORD=(self.folder / "secret").read_text()),
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        ).stdout


STORES = {"sqlite": Serve, "postgres": Cluster}
