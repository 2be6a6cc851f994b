"""The command as a process, on folders."""

import json
import os
import signal
import time
from pathlib import Path

import files
import oracle
import pytest
import shapes
from processes import run, slow_stl, start, statuses, tree

from exact_repair.kernel import PATH_IN_USE

MISSING = "File not found" if os.name == "nt" else "No such file or directory"


@pytest.fixture(autouse=True)
def folder(in_an_empty_folder):
    files.save(Path("in/pair.obj"), files.obj())
    files.save(Path("in/deep/er/good.stl"), files.binary_stl(shapes.box()))
    files.save(Path("in/notes.txt"), "not a mesh")


def busy_worker(process):
    """The worker's pid, once the quick files are done and it has had time to start the slow one."""
    while "pair.obj" not in process.stdout.readline():
        assert process.poll() is None
    time.sleep(0.1)
    return int(Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()[0])


def test_exit_codes():
    assert run("check", "in/deep")[:2] == (0, "in/deep/er/good.stl: valid\n")
    assert run("check", "in/pair.obj")[:2] == (1, "in/pair.obj: defective: 12 intersection\n")
    assert run("check", "gone.obj") == (2, "", f"gone.obj: unreadable: {MISSING}\n")
    assert run("repair", "in/pair.obj", "-o", "fixed.ply")[0] == run("check", "fixed.ply")[0] == 0
    assert shapes.volume(*files.load("fixed.ply")) == pytest.approx(15)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("repair in", "-o/--output --in-place is required"),
        ("repair in -o out --jobs 0", "above 0"),
        ("repair in -o out --thickness nan", "not a finite number"),
        ("repair in -o out.stl", "need a folder"),
        ("repair in/pair.obj -o out.step", "must end in"),
        ("repair in/pair.obj -o in/../in/pair.obj", "is an input"),
        ("repair in -o in", "is an input"),
        ("check in --json in/pair.obj", "cannot be a report"),
        ("check in/notes.txt", "must end in"),
    ],
)
def test_a_bad_call_changes_nothing(words, message):
    before = {name: Path(name).read_bytes() for name in tree(".")}
    code, _, err = run(*words.split())
    assert code == 2
    assert message in err
    assert {name: Path(name).read_bytes() for name in tree(".")} == before


@pytest.mark.unix
def test_a_link_to_an_input_is_not_overwritten():
    os.symlink("in/pair.obj", "link.obj")
    assert run("repair", "in/pair.obj", "-o", "link.obj")[0] == 2


def test_a_folder_keeps_its_structure_and_a_bad_file_costs_only_itself():
    files.save(Path("in/cut.stl"), files.stl()[:500])
    files.save(Path("in/flat.off"), files.off(shapes.moved(shapes.box(), scale=0)))
    code, out, err = run("repair", "in", "-o", "out", "--jobs", "2", "--json", "report.json")
    assert (code, tree()) == (2, ["deep/er/good.stl", "pair.obj"])
    assert statuses() == {
        "cut.stl": "unreadable",
        "flat.off": "failed",
        "pair.obj": "repaired",
        "good.stl": "valid",
    }
    assert "in/cut.stl: unreadable: line " in err
    assert out.endswith("4 files: 1 unreadable, 1 failed, 1 repaired, 1 valid\n")
    assert "\r" not in out + err


def test_the_json_report_has_format_1():
    report = json.loads(run("repair", "in/pair.obj", "-o", "out", "--remove-cavities", "--json")[1])
    assert (report["format_version"], report["options"], report["summary"]) == (
        1,
        {"remove_cavities": True},
        {"repaired": 1},
    )
    (row,) = report["files"]
    assert set(row) == {
        "input",
        "output",
        "status",
        "message",
        "seconds",
        "objects",
        "dropped",
        "original",
    }
    (found,) = row["objects"]
    assert (found["name"], found["triangles"], found["before"]["intersection"]) == ("pair", 24, 12)
    assert found["volume"] == pytest.approx(15)


def test_options_reach_the_kernel():
    files.save(Path("leaf.off"), files.off(shapes.grid()))
    run("repair", "leaf.off", "-o", "thick.off", "--thickness", "0.25")
    assert shapes.volume(*files.load("thick.off")) == pytest.approx(0.25)
    assert run("repair", "leaf.off", "-o", "thin.stl", "--goal", "surface")[0] == 0
    assert len(files.load("thin.stl")[1]) == 32


def test_treat_as_overrules_the_guess():
    tub = shapes.without_where(shapes.box(), lambda x, y, z: z == 1)
    files.save(Path("tub.off"), files.off(tub))
    run("repair", "tub.off", "-o", "full.off")
    run("repair", "tub.off", "-o", "thin.off", "--treat-as", "sheet", "--thickness", "0.01")
    assert shapes.volume(*files.load("full.off")) == pytest.approx(1)
    assert shapes.volume(*files.load("thin.off")) == pytest.approx(0.05, rel=0.05)


@pytest.mark.unix
def test_two_inputs_never_share_an_output():
    for name in ("in/pair.ply", "in/PAIR.ply", "other/pair.obj"):
        files.save(Path(name), files.ply() if name.endswith("ply") else files.obj())
    assert (
        run(
            "repair",
            "in/pair.obj",
            "in/pair.ply",
            "in/PAIR.ply",
            "other/pair.obj",
            "in/pair.obj",
            "-o",
            "out",
            "--format",
            "stl",
        )[0]
        == 0
    )
    assert tree() == ["PAIR.ply-2.stl", "pair.obj.stl", "pair.ply.stl", "pair.stl"]


def test_a_second_run_skips_what_is_done_and_does_not_read_its_own_outputs():
    run("repair", "in", "-o", "in/out")
    os.utime("in/pair.obj", (time.time() + 60,) * 2)
    assert run("repair", "in", "-o", "in/out", "--skip-done", "--json", "report.json")[0] == 0
    assert statuses() == {"pair.obj": "repaired", "good.stl": "skipped"}


def test_in_place_replaces_inputs_when_asked():
    Path("in/pair.obj").chmod(0o640)
    mode = Path("in/pair.obj").stat().st_mode
    assert run("repair", "in", "--in-place")[0] == 0
    assert oracle.faults(*files.load("in/pair.obj")) == []
    assert Path("in/pair.obj").stat().st_mode == mode
    assert tree("in") == ["deep/er/good.stl", "notes.txt", "pair.obj"]


def test_an_unwritable_output_folder_is_named():
    files.save(Path("out/deep"), "a file where a folder should be")
    code, _, err = run("repair", "in", "-o", "out")
    assert (code, tree()) == (2, ["deep", "pair.obj"])
    assert "good.stl: unwritable" in err


@pytest.mark.unix
def test_a_disk_that_fills_up_leaves_the_earlier_output_whole():
    import resource

    files.save(Path("out/pair.stl"), "earlier")
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))  # noqa: E731
    process = start("repair", "in/pair.obj", "-o", "out/pair.stl", preexec_fn=limit)
    assert "unwritable" in process.communicate(timeout=60)[1]
    assert (process.returncode, tree(), Path("out/pair.stl").read_text()) == (
        2,
        ["pair.stl"],
        "earlier",
    )


def test_a_time_out_costs_that_file():
    code, _, err = run("repair", "in", "-o", "out", "--timeout", "0.001")
    assert (code, err.count("time limit"), tree()) == (1, 2, [])


@pytest.mark.unix
def test_jobs_share_the_cores():
    files.save(Path("in/slow.stl"), slow_stl())
    process = start(
        "repair", "in", "-o", "out", "-j", 2, env=os.environ | {"EXACT_REPAIR_THREADS": "7"}
    )
    variables = Path(f"/proc/{busy_worker(process)}/environ").read_text().split("\0")
    process.communicate(timeout=60)
    assert f"EXACT_REPAIR_THREADS={3 if 'compiled core,' in PATH_IN_USE else 1}" in variables


@pytest.mark.unix
def test_a_killed_worker_costs_its_file_only():
    files.save(Path("in/slow.stl"), slow_stl())
    process = start("repair", "in", "-o", "out", "--json", "report.json")
    os.kill(busy_worker(process), signal.SIGKILL)
    assert "killed by signal 9" in process.communicate(timeout=60)[1]
    assert statuses() == {"pair.obj": "repaired", "slow.stl": "failed", "good.stl": "valid"}
    assert tree() == ["deep/er/good.stl", "pair.obj"]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.unix
def test_ctrl_c_stops_cleanly(how):
    files.save(Path("in/slow.stl"), slow_stl())
    process = start("repair", "in", "-o", "out", "--json", "report.json")
    worker = busy_worker(process)
    process.send_signal(how)
    assert process.communicate(timeout=60)[1] == ""
    assert (process.returncode, tree(), Path(f"/proc/{worker}").exists()) == (
        130,
        ["pair.obj"],
        False,
    )
    assert statuses() == {"pair.obj": "repaired", "slow.stl": "stopped", "good.stl": "stopped"}


@pytest.mark.unix
def test_a_killed_run_leaves_only_whole_outputs_and_the_next_one_finishes():
    files.save(Path("in/slow.stl"), slow_stl())
    process = start("repair", "in", "-o", "out")
    worker = busy_worker(process)
    while not list(Path("out").glob(".*/slow.stl")):
        assert process.poll() is None
    process.kill()
    os.kill(worker, signal.SIGKILL)
    process.communicate()
    assert [name for name in tree() if name[0] != "."] == ["pair.obj"]
    assert run("repair", "in", "-o", "out", "--skip-done")[0] == 0
    assert tree() == ["deep/er/good.stl", "pair.obj", "slow.stl"]


@pytest.mark.unix
def test_a_terminal_gets_a_bar_and_names_cannot_steer_it():
    files.save(Path("in/a\x1b[2Jb.obj"), files.obj())
    ours, theirs = os.openpty()
    start("check", "in", stdout=theirs, stderr=theirs).wait(60)
    shown = os.read(ours, 1 << 16).decode()
    os.close(ours), os.close(theirs)
    assert "-] 0/3" in shown
    assert "a\\x1b[2Jb.obj" in shown
    assert "\x1b" not in shown


def test_the_page_in_a_real_browser(browser, tmp_path):
    hostile = "<img src=x onerror=document.title=1>"
    files.save(Path(f"in/{hostile}.stl"), files.stl()[:500])
    files.save(
        Path("in/two.obj"),
        files.obj(shapes.box()).replace("pair", "</table><script>")
        + files.obj((shapes.box(2, 3)[0], shapes.box()[1] + 8)),
    )
    run("repair", "in", "-o", "out", "--html", "report.html")
    browser.get((tmp_path / "report.html").as_uri())

    def column(index):
        return [
            cell.text.split("\n")[0]
            for cell in browser.find_elements("css selector", f"td:nth-child({index})")
        ]

    assert column(1) == ["unreadable", "repaired", "valid", "valid"]
    assert column(2)[0] == f"in/{hostile}.stl"
    assert "</table><script>" in browser.find_element("tag name", "tbody").text
    assert browser.title == "Exact Repair: repair report"
    assert [
        image.get_property("naturalWidth") for image in browser.find_elements("tag name", "img")
    ] == [256] * 6
    for order in (["", "12", "24", "24"], ["24", "24", "12", ""]):
        browser.find_elements("tag name", "button")[2].click()
        assert column(3) == order
