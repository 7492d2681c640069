"""A SLURM of one node, which keeps all its files in one folder and listens on 127.0.0.1 only."""

import getpass
import os
import secrets
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import yaml

from tests.commands import wait_until

HOST = "127.0.0.1"
PROGRAMS = "munged", "slurmctld", "slurmd", "sbatch", "scancel", "sinfo", "squeue"
# The recipes find this environment's varsim and python first. Debian has the daemons in /usr/sbin.
PATH = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
START_SECONDS = 60  # for a daemon to answer. It takes a few.
CANCEL_SECONDS = 15  # for jobs to end, before their processes are killed

# The node claims its size, so that the jobs fit on any machine.
SLURM_CONF = """\
ClusterName=varsim
SlurmctldHost={name}({host})
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName={name} NodeAddr={host} CPUs=4 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
"""

# Dask serves a few pages even without a dashboard, so those get an address too.
PAGES = f"{HOST}:0"
DASK_CONFIG = {
    "jobqueue": {
        "slurm": {
            "scheduler-options": {"host": HOST, "dashboard": False, "dashboard_address": PAGES},
            "worker-extra-args": ["--host", HOST, "--no-dashboard", "--dashboard-address", PAGES],
        }
    }
}


def obstacle():
    """Why no SLURM can be started here, if there is a reason."""
    missing = [program for program in PROGRAMS if not shutil.which(program, path=PATH)]
    if missing:
        return (
            f"SLURM is not installed (no {', '.join(missing)}). On Debian or Ubuntu, run "
            "`apt-get install munge slurmctld slurmd slurm-client`. Their services need not run."
        )
    name = socket.gethostname()
    with suppress(OSError):
        if socket.gethostbyname(name) == HOST:
            return None
    return (
        f"SLURM listens on the address of this machine's name, which must be {HOST} for this "
        f"test. Give {name} that address in /etc/hosts."
    )


def _free_ports():
    with socket.create_server((HOST, 0)) as first, socket.create_server((HOST, 0)) as second:
        return first.getsockname()[1], second.getsockname()[1]


class Slurm:
    def __init__(self, folder):
        self.folder = folder
        self.daemons = []
        # A real cluster's settings must not lead a command there.
        foreign = "SLURM", "SBATCH", "SCANCEL", "SINFO", "SQUEUE", "DASK"
        inherited = {key: text for key, text in os.environ.items() if not key.startswith(foreign)}
        self.environment = inherited | {
            "PATH": PATH,
            "SLURM_CONF": str(folder / "slurm.conf"),
            "DASK_CONFIG": str(folder / "dask.yaml"),
            "DASK_TEMPORARY_DIRECTORY": str(folder),
        }

    def start(self):
        self._write_files()
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        flags = [f"--{flag}={self.folder}/munge.{ending}" for flag, ending in files.items()]
        self._launch("munged", "--foreground", *flags)
        self._wait_for((self.folder / "munge.socket").exists)
        self._launch("slurmctld", "-D")
        self._launch("slurmd", "-D")
        self._wait_for(lambda: self.ask("sinfo", "--noheader", "--format=%T") == "idle")

    def _write_files(self):
        self.folder.chmod(0o755)  # munged insists that all can reach its socket,
        key = self.folder / "munge.key"
        key.touch(0o600)  # and that none can read its key.
        key.write_bytes(secrets.token_bytes(128))
        (self.folder / "state").mkdir()
        (self.folder / "spool").mkdir()
        controller_port, node_port = _free_ports()
        settings = SLURM_CONF.format(
            name=socket.gethostname().split(".")[0],
            host=HOST,
            controller_port=controller_port,
            node_port=node_port,
            user=getpass.getuser(),
            folder=self.folder,
        )
        (self.folder / "slurm.conf").write_text(settings)
        (self.folder / "dask.yaml").write_text(yaml.safe_dump(DASK_CONFIG))

    def _launch(self, *command):
        """In a session of its own, so that after Ctrl-C it is still there to end the jobs."""
        with (self.folder / "daemons.log").open("a") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            self.daemons.append(
                subprocess.Popen(command, env=self.environment, start_new_session=True, **streams)
            )

    def _wait_for(self, condition):
        def is_met():
            assert all(daemon.poll() is None for daemon in self.daemons), "a daemon has ended"
            return condition()

        wait_until(is_met, START_SECONDS)

    def ask(self, *command):
        done = subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=START_SECONDS
        )
        return done.stdout.strip()

    def processes(self):
        """All that this SLURM has started. Its jobs are no daemon's children."""
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if self._is_ours(process):
                    found.append(process)
        return found

    def _is_ours(self, process):
        """SLURM's own programs overwrite their environment, but keep a socket or log here."""
        if process.environ().get("SLURM_CONF") == self.environment["SLURM_CONF"]:
            return True
        if not process.name().startswith("slurm"):
            return False
        paths = [file.path for file in process.open_files()]
        paths += [one.laddr for one in process.net_connections("unix")]
        return any(Path(path).is_relative_to(self.folder) for path in paths)

    def listening_hosts(self):
        hosts = set()
        for process in self.processes():
            with suppress(psutil.Error):
                sockets = process.net_connections()
                hosts |= {one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN}
        return hosts

    def stop(self):
        try:
            if self.daemons and all(daemon.poll() is None for daemon in self.daemons):
                self.cancel_jobs()
        finally:  # also after a second Ctrl-C
            self._kill_all()

    def cancel_jobs(self):
        self.ask("scancel", "--user", getpass.getuser())
        with suppress(AssertionError):
            wait_until(lambda: not self.ask("squeue", "--noheader"), CANCEL_SECONDS)

    def _kill_all(self):
        for process in self.processes():
            with suppress(psutil.NoSuchProcess):
                process.kill()
        for daemon in self.daemons:
            daemon.kill()
            daemon.wait()
