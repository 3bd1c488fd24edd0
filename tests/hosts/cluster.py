"""Three hosts on this machine, which reach each other only over TCP.

A host is a set of namespaces: its own network, name, processes and mounts. Their bridge is in a
fourth set, the login node, where mpirun runs. The namespaces have no names, and the machine's
network is not touched. Each set is kept by a process that waits on a pipe from the test, so all of
them end with the test, however it ends.
"""

import contextlib
import os
import secrets
import shlex
import signal
import subprocess
import uuid
from pathlib import Path

import pytest

from support.build import run, stop

SUBNET = "10.0.0"
SPACES = ["--net", "--uts", "--mount"]
# Anyone but root needs a user namespace, in which to be root.
MAKE_USER = ["--user", "--map-root-user"] if os.geteuid() else []
ENTER_USER = ["--user", "--preserve-credentials"] if os.geteuid() else []


def address(device, number):
    return [
        f"ip address add {SUBNET}.{number}/24 dev {device}",
        f"ip link set dev {device} up",
        "ip link set dev lo up",
    ]


class Cluster(contextlib.ExitStack):
    """The hosts share `folder`, except for its subfolder "local", of which each has its own."""

    def __init__(self, build, folder):
        super().__init__()
        self.build, self.folder = build, folder
        self.names = [f"host{k}-{secrets.token_hex(3)}" for k in range(3)]
        self.login, self.hosts = None, []  # the ids of the processes that keep them

    def boot(self):
        (self.folder / "local").mkdir()
        # Without an address of its own, a bridge borrows a port's, and loses it with that host.
        bridge = [
            "ip link add name hub address 02:00:00:00:00:01 type bridge",
            *address("hub", 254),
        ]
        self.login = self.keep(["unshare", *MAKE_USER], "login", bridge)
        for k, name in enumerate(self.names):
            own = [
                "mount -t proc proc /proc",
                "mount -t tmpfs tmpfs local",
                f"echo {uuid.uuid4()} >/dev/shm/boot_id",
                "mount --bind /dev/shm/boot_id /proc/sys/kernel/random/boot_id",
            ]
            host = self.keep([*self.enter(self.login), "unshare", "--pid", "--fork"], name, own)
            self.hosts.append(host)
            cable = f"ip link add name port{k} up master hub type veth peer name eth0 netns {host}"
            self.set_up(self.login, [cable])
            self.set_up(host, address("eth0", k + 1))
        self.write_agent()

    def enter(self, process, also=ENTER_USER):
        return ["nsenter", f"--target={process}", *also, *SPACES, "--wd"]

    def keep(self, unshare, name, steps):
        """Makes namespaces, runs the steps in them, and gives the process that keeps them."""
        first = [
            "read -r id _ </proc/self/stat",
            f"hostname {name}",
            "mount -t tmpfs tmpfs /dev/shm",
        ]
        script = "; ".join([*first, *steps, 'echo "$id"', "exec cat"])
        command = shlex.join([*unshare, *SPACES, "sh", "-ec", script])
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        keeper = subprocess.Popen(command, shell=True, cwd=self.folder, text=True, **pipes)
        process = self.enter_context(keeper).stdout.readline()
        if not process:
            pytest.skip(f"cannot make namespaces here: {keeper.stderr.read().strip()}")
        return int(process)

    def set_up(self, process, steps):
        done = run([*self.enter(process), "sh", "-ec", "; ".join(steps)], code=None)
        if done.returncode:
            pytest.skip(f"cannot join namespaces here: {done.stderr.strip()}")

    def write_agent(self):
        """What mpirun calls in place of ssh. It is in the user namespace already."""
        cases = [
            f'{name}) exec {shlex.join(self.enter(host, ["--pid"]))} sh -c "$*" ;;'
            for name, host in zip(self.names, self.hosts, strict=True)
        ]
        agent = self.folder / "agent"
        agent.write_text(
            "\n".join(["#!/bin/sh", "host=$1; shift", "case $host in", *cases, "esac"])
        )
        agent.chmod(0o755)

    def local(self, host):
        """That host's "local", as the test reaches it."""
        return Path(f"/proc/{self.hosts[host]}/cwd/local")

    def command(self, *args, on, under=None):
        """A rank on each host in the list `on`. `under` has words to put before some ranks."""
        launcher, *one_rank = self.build.launcher(1)
        settings = {
            "plm_rsh_agent": self.folder / "agent",
            "plm_rsh_no_tree_spawn": 1,
            "btl": "self,tcp",
            "btl_tcp_if_include": f"{SUBNET}.0/24",
            "oob_tcp_if_include": f"{SUBNET}.0/24",
            "orte_tmpdir_base": "/dev/shm",
        }
        variables = [f"OMPI_MCA_{name}={value}" for name, value in settings.items()]
        ranks = []
        for rank, host in enumerate(on):
            program = [*(under or {}).get(rank, []), self.build.program, *args]
            ranks += [":", "--host", self.names[host], *one_rank, *program]
        return [*self.enter(self.login), "env", *variables, launcher, *map(str, ranks[1:])]

    def __call__(self, *args, on=(0, 1, 2), under=None, **options):
        return run(self.command(*args, on=on, under=under), timeout=60, **options)

    def start(self, *args, **where):
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
        job = subprocess.Popen(self.command(*args, **where), **streams)
        self.callback(stop, job)
        return job

    def kill(self, host):
        """The kernel ends all of a host's processes along with its first."""
        os.kill(self.hosts[host], signal.SIGKILL)
