"""Batches on a real Dask cluster."""

import json
import os
import shutil
import signal
import socket
import time
from contextlib import closing
from pathlib import Path

import files
import pytest
import shapes
from processes import ROOT, Cluster, children, run, slow_stl, start, statuses, tree, until

from exact_repair.addon.about import VERSION
from exact_repair.addon.command.batch.on_cluster import Terms, objection
from exact_repair.addon.command.records import Limits

DONE = {"a.obj": "repaired", "slow.stl": "repaired", "z.stl": "valid"}
pytestmark = pytest.mark.unix


@pytest.fixture(autouse=True)
def folder(in_an_empty_folder):
    files.save(Path("in/a.obj"), files.obj())
    files.save(Path("in/z.stl"), files.binary_stl(shapes.box()))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("dask"))) as started:
        yield started


@pytest.fixture
def own_cluster(tmp_path_factory):
    """With no workers yet, for tests that harm it."""
    with closing(Cluster(tmp_path_factory.mktemp("dask"), workers=0)) as started:
        yield started


def start_slow(cluster, *more):
    files.save(Path("in/slow.stl"), slow_stl())
    flags = "--scheduler", cluster.address, "--json", "report.json"
    return start("repair", "in", "-o", "out", *flags, *more)


def at_work(cluster):
    """The Dask worker and its child that have the slow file, which alone takes so much memory."""

    def find():
        for worker in cluster.workers:
            for child in children(worker.pid):
                if int(Path(f"/proc/{child}/statm").read_text().split()[1]) > 30_000:
                    return worker, child

    return until(find)


def report_but_for_times(path):
    report = json.loads(Path(path).read_text())
    return report | {"files": [row | {"seconds": 0} for row in report["files"]]}


@pytest.mark.parametrize(
    "words",
    [
        "repair in -o out --format ply --html page.html",
        "check in --min-wall 2",
        "cut in -o out --point 0 0 0.5 --normal 0 0 1",
        "boolean union in/a.obj in/z.stl -o out/both.stl",
    ],
)
def test_it_gives_what_a_local_batch_gives(cluster, words):
    files.save(Path("in/deep/cut.stl"), files.stl()[:500])
    files.save(Path("in/flat.off"), files.off(shapes.moved(shapes.box(), scale=0)))
    found = []
    for more in ([], ["--scheduler", cluster.address]):
        code, out, err = run(*words.split(), "--json", "report.json", *more)
        outputs = {name: Path("out", name).read_bytes() for name in tree()}
        lines = sorted(out.splitlines()), sorted(err.splitlines())
        found.append((code, lines, outputs, report_but_for_times("report.json"), tree(".")))
        shutil.rmtree("out", ignore_errors=True)
    assert found[0] == found[1]
    assert not any(children(worker.pid) for worker in cluster.workers)


def test_many_small_files_go_several_to_a_task(cluster):
    for n in range(200):
        files.save(Path(f"in/{n}.off"), files.off(shapes.without(shapes.box(0, n + 1), [n % 12])))
    assert run("repair", "in", "-o", "out", "--scheduler", cluster.address)[0] == 0
    assert len(tree()) == 202
    volumes = [shapes.volume(*files.load(f"out/{n}.off")) for n in range(200)]
    assert volumes == pytest.approx([(n + 1) ** 3 for n in range(200)])


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [("--timeout", 0.001, "time limit of 0.001 s"), ("--memory", "100M", "limit of 100 MB")],
)
def test_limits_hold_there(cluster, flag, value, message):
    process = start_slow(cluster, flag, value)
    assert "slow.stl: failed: It " in (err := process.communicate(timeout=100)[1])
    assert message in err
    assert (process.returncode, tree()) == (1, ["a.obj", "z.stl"] * (flag == "--memory"))


def test_a_file_that_crashes_costs_only_itself(cluster):
    process = start_slow(cluster)
    os.kill(at_work(cluster)[1], signal.SIGSEGV)
    assert "slow.stl: failed: The worker was killed by signal 11" in process.communicate()[1]
    assert (statuses(), tree()) == (DONE | {"slow.stl": "failed"}, ["a.obj", "z.stl"])


def test_ctrl_c_stops_the_work_there_too(cluster):
    process = start_slow(cluster)
    child = at_work(cluster)[1]
    process.send_signal(signal.SIGINT)
    assert (process.communicate(timeout=60)[1], process.returncode) == ("", 130)
    until(lambda: not Path(f"/proc/{child}").exists())
    assert statuses()["slow.stl"] == "stopped"
    assert set(tree()) <= {"a.obj", "z.stl"}


def test_a_killed_client_goes_on_from_its_log(cluster):
    process = start_slow(cluster, "--log", "log.jsonl")
    until(lambda: Path("out/a.obj").exists())
    process.kill()
    process.communicate()
    made = Path("out/a.obj").stat().st_mtime_ns
    assert not Path("out/slow.stl").exists()
    flags = "--scheduler", cluster.address, "--log", "log.jsonl", "--json", "report.json"
    code, out, _ = run("repair", "in", "-o", "out", *flags)
    assert (code, statuses(), tree()) == (0, DONE, sorted(DONE))
    assert ("done already" in out, Path("out/a.obj").stat().st_mtime_ns) == (True, made)


def test_a_worker_that_is_killed_in_mid_file_costs_nothing(own_cluster):
    own_cluster.add_worker(), own_cluster.add_worker()
    process = start_slow(own_cluster)
    worker = at_work(own_cluster)[0]
    worker.kill()
    assert (process.communicate(timeout=100)[1], process.returncode) == ("", 0)
    assert statuses() == DONE
    until(lambda: tree() == sorted(DONE))  # its orphan clears up after itself
    assert run("check", "out")[0] == 0


@pytest.fixture
def impatient(monkeypatch):
    """Dask then gives up on an order at the first worker that dies with it."""
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")


def test_a_file_that_kills_every_dask_worker_costs_only_itself(impatient, own_cluster):
    for _ in range(3):
        own_cluster.add_worker()
    process = start_slow(own_cluster)
    for _ in range(2):
        worker, child = at_work(own_cluster)
        worker.kill(), worker.wait()
        os.kill(child, signal.SIGKILL)
    assert "slow.stl: failed: Each worker that had it died" in process.communicate(timeout=100)[1]
    assert (statuses(), tree()) == (DONE | {"slow.stl": "failed"}, ["a.obj", "z.stl"])


def test_a_scheduler_that_dies_ends_the_batch_with_its_reports(own_cluster):
    own_cluster.add_worker()
    process = start_slow(own_cluster)
    at_work(own_cluster)
    own_cluster.scheduler.kill()
    err = process.communicate(timeout=60)[1]
    assert (process.returncode, "scheduler" in err, len(err.splitlines())) == (2, True, 1)
    assert statuses()["slow.stl"] == "stopped"


def refusal(address):
    before, began = tree("."), time.monotonic()
    code, out, err = run("repair", "in", "-o", "out", "--scheduler", address, "--json", "r.json")
    assert (code, out, len(err.splitlines()), tree(".")) == (2, "", 1, before)
    assert time.monotonic() - began < 30  # Dask by itself waits that long
    return err


def test_workers_must_be_there_and_have_this_version(own_cluster, tmp_path_factory):
    assert "has no workers" in refusal(own_cluster.address)
    other = tmp_path_factory.mktemp("other")
    worker = own_cluster.add_worker(source=other)
    assert f"cannot load Exact Repair {VERSION}" in refusal(own_cluster.address)
    worker.terminate(), worker.wait()
    for name in ("kernel", "addon"):
        shutil.copytree(ROOT / name, other / ROOT.name / name)
    about = other / ROOT.name / "addon/about.py"
    about.write_text(about.read_text().replace(VERSION, "9.9.9"))
    own_cluster.add_worker(source=other)
    assert f"has Exact Repair 9.9.9, and this machine has {VERSION}" in refusal(own_cluster.address)


@pytest.mark.parametrize("listening", [False, True], ids=["closed", "silent"])
def test_an_address_that_does_not_answer(listening):
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listening:
            own.listen()
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        assert f"no Dask scheduler answers at {address}" in refusal(address)


@pytest.mark.parametrize(
    ("address", "message"), [("", "needs an address"), ("nonsense://127.0.0.1:1", "cannot connect")]
)
def test_what_is_no_address(address, message):
    assert message in refusal(address)


def test_a_worker_names_the_storage_that_it_lacks():
    def why(inputs, tokens=()):
        return objection(Terms(VERSION, Limits(), inputs, list(tokens)))

    size = os.path.getsize("in/z.stl")
    assert why({"in/z.stl": size}, ["in/a.obj"]) == ""
    assert why({"in/gone.stl": size}).startswith("does not see in/gone.stl")
    assert why({"in/z.stl": size + 1}) == "sees another file as in/z.stl"
    assert why({}, ["out/token"]).startswith("does not share out")
