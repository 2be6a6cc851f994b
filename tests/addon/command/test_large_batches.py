"""The log and going on from it, the limit of memory, and the page for many files."""

import json
import os
from pathlib import Path

import files
import pytest
import shapes
from processes import run, slow_stl, start, statuses, tree, until

from exact_repair.addon.command.batch import running, staging
from exact_repair.addon.command.main import main
from exact_repair.addon.command.records import Record
from exact_repair.addon.command.reports.console import tally
from exact_repair.addon.command.reports.page import as_html

REPAIR = "repair", "in", "-o", "out", "--log", "log.jsonl"


@pytest.fixture(autouse=True)
def folder(in_an_empty_folder):
    files.save(Path("in/a.obj"), files.obj())
    files.save(Path("in/b.stl"), files.binary_stl(shapes.box()))


def worked_on(*words):
    _, out, err = run(*words)
    return [line[3:].split(":")[0] for line in (out + err).splitlines() if line.startswith("in/")]


def test_a_killed_batch_goes_on_and_reports_all_files():
    files.save(Path("in/slow.stl"), slow_stl())
    process = start(*REPAIR, "--html", "page.html")
    until(lambda: Path("out/b.stl").exists())
    process.kill()
    process.communicate()
    rows = [json.loads(line) for line in Path("log.jsonl").read_text().splitlines()]
    assert [(Path(row["input"]).as_posix(), row["status"]) for row in rows] == [
        ("in/a.obj", "repaired"),
        ("in/b.stl", "valid"),
    ]
    with open("log.jsonl", "a") as log:
        log.write('{"format_version": 1, "inp')
    assert worked_on(*REPAIR, "--json", "report.json", "--html", "page.html") == ["slow.stl"]
    assert statuses() == {"a.obj": "repaired", "b.stl": "valid", "slow.stl": "repaired"}
    assert Path("page.html").read_text().count("<img") == 6
    assert worked_on(*REPAIR) == []


def test_it_redoes_what_had_other_options_or_has_changed():
    assert worked_on(*REPAIR) == ["a.obj", "b.stl"]
    assert worked_on(*REPAIR, "--jobs", "2", "--timeout", "99") == []
    assert worked_on(*REPAIR, "--grid", "0.5", "--skip-done") == ["a.obj", "b.stl"]
    assert "skipped" not in Path("log.jsonl").read_text()
    assert worked_on(*REPAIR) == ["a.obj", "b.stl"]
    Path("out/a.obj").unlink()
    assert worked_on(*REPAIR) == ["a.obj"]
    files.save(Path("in/b.stl"), files.binary_stl(shapes.box(0, 2)))
    os.utime("in/b.stl", (1, 1))
    assert worked_on(*REPAIR) == ["b.stl"]


def test_a_failure_is_tried_again_under_other_limits():
    assert run(*REPAIR, "--timeout", "0.001")[0] == 1
    code, out, _ = run(*REPAIR, "--timeout", "0.001")
    assert (code, out.splitlines()[-1], "done already" in out) == (1, "2 files: 2 failed", True)
    assert worked_on(*REPAIR) == ["a.obj", "b.stl"]


def test_work_in_place_is_done_once_wherever_the_run_is_killed(monkeypatch):
    words = ["subdivide", "in/b.stl", "--in-place", "--levels", "1", "--log", "log.jsonl"]
    files.save(Path("in/b.stl"), files.binary_stl(shapes.sphere(16, 10)))
    count = len(files.load("in/b.stl")[1])

    def killed(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(staging, "conclude", killed)
        assert main(words) == 130
    assert len(files.load("in/b.stl")[1]) == count
    assert worked_on(*words) == ["b.stl"]
    assert worked_on(*words) == []
    assert len(files.load("in/b.stl")[1]) == 4 * count


@pytest.mark.parametrize(
    ("log", "message"),
    [("notes.txt", "not a log"), ("in/a.obj", "cannot be a report"), ("notes.txt/x", "cannot be")],
)
def test_a_log_spoils_no_other_file(log, message):
    Path("notes.txt").write_text("mine")
    code, _, err = run("repair", "in", "-o", "out", "--log", log)
    assert (code, message in err, tree(), Path("notes.txt").read_text()) == (2, True, [], "mine")


def test_an_output_that_has_vanished_is_no_success(monkeypatch):
    staged = staging.staged
    monkeypatch.setattr(
        staging, "staged", lambda o, r: staging.clear(Path(o.staging)) or staged(o, r)
    )
    assert main(["repair", "in", "--in-place", "--json", "report.json"]) == 2
    assert statuses() == {"a.obj": "unwritable", "b.stl": "valid"}


@pytest.mark.unix
def test_too_much_memory_costs_that_file():
    files.save(Path("in/aa.stl"), slow_stl())
    code, _, err = run("repair", "in", "-o", "out", "--memory", "100M")
    assert (code, tree()) == (1, ["a.obj", "b.stl"])
    assert err == "in/aa.stl: failed: It needs more memory than the limit of 100 MB\n"
    assert "not a size" in run("check", "in", "--memory", "4")[2]


def test_a_large_batch_draws_only_what_needs_a_look(monkeypatch):
    monkeypatch.setattr(running, "MOST_PICTURED", 2)
    for name in "cde":
        files.save(Path(f"in/{name}.off"), files.off(shapes.grid()))
    assert main([*REPAIR, "--html", "page.html"]) == 0
    rows = [json.loads(line) for line in Path("log.jsonl").read_text().splitlines()]
    assert [len(row["pictures"]) for row in rows] == [0, 0, 2, 2, 0]
    page = Path("page.html").read_text()
    assert page.index("e.off") < page.index("a.obj")
    assert "3 files to look at" in page


def test_the_page_for_many_files_in_a_real_browser(browser, tmp_path):
    def record(n, status="repaired", name="", **more):
        return Record(
            name or f"part{n}.stl", status, objects=[{"name": "", "triangles": n, **more}]
        )

    hostile = "</script><!--<img src=x onerror=document.title=1>&amp;"
    records = [record(n) for n in range(1000)]
    records += [record(1, name=hostile), record(2, guesses={"capped": 0.3}), record(3, "failed")]
    Path("page.html").write_text("".join(as_html("repair", tally(records), records)))
    browser.get((tmp_path / "page.html").as_uri())

    def names():
        return browser.execute_script(
            "return [...document.querySelectorAll('td:nth-child(2) b')].map(x => x.textContent)"
        )

    assert (names()[:3], len(names())) == (["part3.stl", "part2.stl", "part0.stl"], 200)
    browser.find_element("id", "next").click()
    assert browser.find_element("id", "place").text == "201 to 400 of 1,003"
    assert names()[0] == "part198.stl"
    for _ in range(2):
        browser.find_elements("css selector", "th button")[2].click()
    assert names()[0] == "part999.stl"
    browser.find_element("id", "find").send_keys("</script>")
    assert (names(), browser.title) == ([hostile], "Exact Repair: repair report")
