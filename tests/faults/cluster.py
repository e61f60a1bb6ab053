"""The services of docker-compose.yml as plain processes, with its commands and its health checks.

Only addresses and paths are replaced: all listen on loopback or on a socket in a temporary folder.
"""

import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

import psutil
import psycopg
import redis
import yaml

from casework.embedded import unprivileged
from casework.embedded.postgres import Postgres
from tests.installation import CHECKOUT, PATIENCE_SECONDS, copy_migrated_database, wait_until

SERVICES = yaml.safe_load((CHECKOUT / "docker-compose.yml").read_text())["services"]
# Debian's redis-server is a link to this.
REDIS = shutil.which("redis-check-rdb")
_CASEWORK = [sys.executable, str(CHECKOUT / "manage.py")]


class Container:
    """One process with all that it starts. Like a container, it is started again when that process ends."""

    def __init__(self, service, folder, command, check, env):
        self.service, self.folder, self.log = service, folder, folder / "log"
        self._command, self._check, self._env = command, check, env
        self._process, self._address = None, None
        self._lock = threading.RLock()
        folder.mkdir()

    def has_ended(self):
        return self._process is None or self._process.poll() is not None

    def start_if_ended(self):
        with self._lock:
            if not self.has_ended():
                return
            self._address = None
            shutil.rmtree(self.folder / "pulse", ignore_errors=True)
            with (self.folder / "out").open("w") as out, self.log.open("a") as log:
                options = {"env": self._env, "cwd": self.folder, "stdin": subprocess.DEVNULL, "start_new_session": True}
                stdout = out if self.service == "web" else log
                self._process = subprocess.Popen(self._local(self._command), stdout=stdout, stderr=log, **options)

    @property
    def address(self):
        """A live web server's host and port. A dead one has none, since its port may be anybody's by now."""
        with self._lock:
            if self.has_ended():
                return None
            if not self._address and (found := re.search(r"http://(\S+)/\n", (self.folder / "out").read_text())):
                self._address = found[1]
            return self._address

    def is_healthy(self):
        if self.has_ended() or (self.service == "web" and not self.address):
            return False
        return subprocess.run(self._local(self._check), env=self._env, capture_output=True).returncode == 0

    def _local(self, command):
        command = [part.replace("/tmp/pulse", str(self.folder / "pulse")) for part in command]
        return [part.replace("127.0.0.1:8000", self._address or "") for part in command]

    def children(self):
        return psutil.Process(self._process.pid).children(recursive=True)

    def kill(self):
        with self._lock:
            if not self.has_ended():
                _kill_family(psutil.Process(self._process.pid))
                self._process.wait()

    def stop(self):
        """As `docker compose stop` asks. Returns the exit status."""
        self._process.terminate()
        return self._process.wait(PATIENCE_SECONDS)


def _kill_family(process):
    with suppress(psutil.NoSuchProcess):
        # Or it could start another child meanwhile.
        process.suspend()
        for child in process.children():
            _kill_family(child)
        process.kill()


class Cluster:
    """PostgreSQL, Redis, two web servers, two workers and the scheduler.

    They start together on an empty database, and take turns at the schema. `migrated` saves that time, with a copy.
    """

    def __init__(self, *, migrated=False):
        self._migrated = migrated
        self.folder = Path(tempfile.mkdtemp(prefix="casework-faults-")).resolve()
        self.home, self.containers = self.folder / "home", []
        self.redis_socket = str(self.folder / "redis.sock")
        self.redis = redis.Redis(unix_socket_path=self.redis_socket)
        self._plain = {"PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8"}
        self.env = self._plain | SERVICES["web"]["environment"] | {
            "CASEWORK_ENV": "production",
            "CASEWORK_LOG_LEVEL": "WARNING",
            "CASEWORK_HOME": str(self.home),
            "CASEWORK_SECRET_KEY": secrets.token_hex(32),
            "DATABASE_URL": f"postgres://casework@{quote(str(self.folder), safe='')}/postgres",
            "REDIS_URL": f"unix://{self.redis_socket}",
        }  # fmt: skip
        self._ending = threading.Event()
        self._restarter = threading.Thread(target=self._keep_running)

    def __enter__(self):
        try:
            self.home.mkdir()
            (self.folder / "disk").mkdir()
            self.mount_files(self.folder / "disk")
            self._add_postgres()
            self._add_redis()
            self.wait_until_healthy()
            if self._migrated:
                self._copy_migrated_database()
            for service in ["web", "web", *["worker"] * SERVICES["worker"]["deploy"]["replicas"], "scheduler"]:
                local = {"0.0.0.0": "127.0.0.1", "8000": "0"}
                command = [local.get(part, part) for part in SERVICES[service]["command"]]
                check = [sys.executable if part == "python" else part for part in _check_of(service)]
                self._add(service, [*_CASEWORK, *command], check, self.env)
            self.wait_until_healthy()
            self._restarter.start()
        except BaseException:
            print(self.logs(), file=sys.stderr)
            self.__exit__()
            raise
        return self

    def __exit__(self, *exception):
        self.stop_restarting()
        for container in reversed(self.containers):
            if container.service == "postgres":
                # Killed, it would leave its shared memory behind.
                container.stop()
            container.kill()
        self.redis.close()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _add(self, service, command, check, env):
        container = Container(service, self.folder / f"{service}-{len(self.containers)}", command, check, env)
        self.containers.append(container)
        container.start_if_ended()

    def _add_postgres(self):
        # Debian's, where it is installed. Installing it would start a server, so elsewhere the embedded one stands in.
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        programs = (debian[0] if debian else Path(Postgres(self.home).program("initdb"))).parent
        account, data = unprivileged.account(program=str(programs / "initdb"), folder=self.folder), self.folder / "data"
        initdb = [programs / "initdb", data, "--username=casework", "--auth=trust", "--encoding=UTF8", "--no-sync"]
        subprocess.run([*account.prefix, *initdb], env=self._plain, check=True, capture_output=True)
        (name, *options), (checker, *asking) = SERVICES["postgres"]["command"], _check_of("postgres")
        # What a killed process wrote is safe with the kernel, so waiting for the disk would prove nothing.
        options += ["-D", str(data), "--listen_addresses=", f"--unix_socket_directories={self.folder}", "--fsync=off"]
        asking = [part.replace("127.0.0.1", str(self.folder)) for part in asking]
        command, check = [*account.prefix, str(programs / name), *options], [str(programs / checker), *asking]
        self._add("postgres", command, [*check, "--dbname=postgres"], self._plain)

    def _copy_migrated_database(self):
        original = Postgres(self.folder / "original", durable=False)
        copy_migrated_database(original.home)
        with original.running():
            source = [f"--host={original.socket.parent}", "--username=casework", "postgres"]
            dump = subprocess.check_output([original.program("pg_dump"), "--inserts", *source], env=self._plain)
        with self.database() as database:
            # Without psql's own commands, and a setting that PostgreSQL 15 lacks.
            database.execute(re.sub(rb"(?m)^(\\(un)?restrict|SET transaction_timeout) .*", b"", dump))

    def _add_redis(self):
        (name, *options), (checker, *asking) = SERVICES["redis"]["command"], _check_of("redis")
        (self.folder / name).symlink_to(REDIS)
        command = [str(self.folder / name), *options, "--port", "0", "--unixsocket", self.redis_socket]
        self._add("redis", command, [checker, "-s", self.redis_socket, *asking], self._plain)

    def _keep_running(self):
        while not self._ending.wait(0.3):
            for container in self.containers:
                container.start_if_ended()

    def stop_restarting(self):
        self._ending.set()
        if self._restarter.is_alive():
            self._restarter.join()

    def of(self, service):
        return [container for container in self.containers if container.service == service]

    def wait_until_healthy(self, containers=None):
        for container in containers or self.containers:
            # Each check starts a process, so it is not asked often.
            wait_until(lambda each=container: self._is_up(each) or time.sleep(0.2))

    def _is_up(self, container):
        assert self._restarter.is_alive() or not container.has_ended(), f"{container.service} did not start"
        return container.is_healthy()

    def mount_files(self, target):
        """Make the home's folder of files lead there, in one step."""
        (self.home / "mounting").symlink_to(target)
        (self.home / "mounting").replace(self.home / "files")

    def database(self):
        return psycopg.connect("user=casework dbname=postgres port=5432", host=str(self.folder), autocommit=True)

    def rows(self, query, *values):
        with self.database() as database:
            return database.execute(query, values or None).fetchall()

    def run(self, *arguments):
        """As `docker compose run web` does."""
        options = {"env": self.env, "cwd": self.folder, "timeout": PATIENCE_SECONDS, "stdin": subprocess.DEVNULL}
        return subprocess.run([*_CASEWORK, *arguments], capture_output=True, text=True, **options)

    def logs(self):
        return "\n".join(f"== {each.folder.name}\n{each.log.read_text()[-6000:]}" for each in self.containers)


def _check_of(service):
    kind, *command = SERVICES[service]["healthcheck"]["test"]
    return ["sh", "-c", *command] if kind == "CMD-SHELL" else command
