import gc
import json
import os
from typing import NamedTuple

import pytest
from hypothesis import settings

# The tests already use every core, so threads in BLAS would only get in one another's way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A fault of the command's own must fail a test, and not pass for a refusal.
os.environ["PISARENKO_TRACEBACK"] = "1"
# Numba, pandas and the tests themselves leave millions of objects, which need not be looked over.
gc.set_threshold(200_000)

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=100, database=None)
settings.register_profile("long", deadline=None, max_examples=20_000, database=None)
settings.load_profile("quick")


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def objects(self):
        assert self.status == 0, self.err
        return [json.loads(line) for line in self.out.splitlines()]

    def refused(self, status, *words):
        assert (self.status, self.out) == (status, ""), self.err
        assert len(self.err.splitlines()) == 1, self.err
        assert all(word in self.err for word in words), self.err


@pytest.fixture
def command(capfd):
    """Runs the command in this process, which spares each test a second of imports."""
    from pisarenko._cli import run

    def call(*arguments):
        capfd.readouterr()
        status = run([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return Run(
            status, out, "".join(line for line in err.splitlines(True) if "compiling" not in line)
        )

    return call
