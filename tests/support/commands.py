"""Runs the command as a user does, in a process of its own."""

import os
import subprocess
import sys
import uuid

import psutil


class Command:
    """Marks its environment, so that every process that descends from it can be found."""

    def __init__(self, *arguments, script=None, program=None, within=(), **variables):
        self._mark = uuid.uuid4().hex
        python = [sys.executable, *([script] if script else ["-m", "bidplan"])]
        self.process = subprocess.Popen(
            [*within, *([program] if program else python), *map(str, arguments)],
            env=os.environ | variables | {"BIDPLAN_TEST_MARK": self._mark, "SPT_NOENV": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self._seen = set()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes():
            process.kill()
        self.process.communicate()

    def wait_for(self, text):
        lines = []
        for line in self.process.stderr:
            if text in line:
                return self.processes()
            lines.append(line)
        raise AssertionError(f"the command ended without saying '{text}':\n{''.join(lines)}")

    def finish(self):
        self.stdout, self.stderr = self.process.communicate(timeout=200)
        return self.process.returncode

    def processes(self):
        """Those that live, among the marked ones and all that were ever seen below the command."""
        for process in psutil.process_iter(["environ"]):
            if (process.info["environ"] or {}).get("BIDPLAN_TEST_MARK") == self._mark:
                self._seen.add(process)
        if self.process.poll() is None:
            self._seen.update(psutil.Process(self.process.pid).children(recursive=True))
        return [process for process in self._seen if _lives(process)]


def _lives(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
