"""Large batches. Use a machine that is otherwise idle.

batches.py files [--count N]    small files, locally and on a cluster of two workers on this machine
batches.py page [--count N]     how soon Chromium shows the page for so many records
"""

import argparse
import filecmp
import os
import subprocess
import tempfile
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import tools

files, processes, shapes = tools.load("files"), tools.load("processes"), tools.shapes


def make_files(folder, count):
    """Two boxes that cross, a ball with a hole, and a sound ring, each turned at random."""
    rng = np.random.default_rng(0)
    kinds = (
        shapes.joined(shapes.box(0, 2), shapes.box(1, 3)),
        shapes.without(shapes.sphere(16, 10), [100, 101]),
        shapes.torus(16, 8),
    )
    for n in range(count):
        mesh = shapes.tumbled(kinds[n % 3], rng)
        files.save(folder / f"{n:06}.stl", files.binary_stl(mesh))


def cpu_seconds(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def timed(*words):
    """The seconds, and the client's own processor seconds and peak of memory in MB."""
    start, process = (
        time.perf_counter(),
        processes.start(*words, stdout=subprocess.DEVNULL, stderr=None),
    )
    peak_memory = tools.part("addon.command.batch.worker_process").peak_memory
    cpu = peak = 0
    while process.poll() is None:
        cpu, peak = cpu_seconds(process.pid), max(peak, peak_memory(process.pid))
        time.sleep(0.05)
    assert process.returncode == 0
    return time.perf_counter() - start, cpu, peak / 2**20


def small_files(count):
    make_files(Path("in"), count)
    words = "repair", "in", "--json", "report.json", "--html", "report.html"
    local = timed(*words, "-o", "local", "--log", "local.jsonl", "--jobs", 2)
    print(
        f"local: {local[0]:.1f} s, {1e3 * local[0] / count:.1f} ms a file, {local[2]:.0f} MB",
        flush=True,
    )
    with closing(processes.Cluster(Path.cwd())) as cluster:
        before = cpu_seconds(cluster.scheduler.pid)
        far = timed(*words, "-o", "far", "--log", "far.jsonl", "--scheduler", cluster.address)
        scheduler = cpu_seconds(cluster.scheduler.pid) - before
    print(f"cluster: {far[0]:.1f} s, {far[0] / local[0]:.2f} of local, client {far[2]:.0f} MB")
    print(
        f"processor time a file: client {1e3 * far[1] / count:.2f} ms, "
        f"scheduler {1e3 * scheduler / count:.2f} ms"
    )
    names = os.listdir("local")
    print(
        f"{len(filecmp.cmpfiles('local', 'far', names, shallow=False)[0]):,} of {len(names):,} are the same"
    )


def page(count):
    """From real records: one in twenty has failed, and one in twenty has a large guess."""
    carry_out = tools.part("addon.command.batch.one_file").carry_out
    order, reports = tools.part("addon.command.records").Order, "addon.command.reports"
    make_files(Path("in"), 3)
    files.save(Path("in/000003.stl"), files.binary_stl(shapes.grid(9, 9, lambda x, y: 0.1 * x * y)))
    real = [
        carry_out(order(f"in/{n:06}.stl", "out.stl", f"staging{n}", pictures=True))
        for n in range(4)
    ]
    kinds = [real[3], replace(real[1], status="failed"), *real[:3] * 6]
    records = [
        replace(
            kinds[n % 20],
            input=f"dataset/group_{n // 1000:03}/model_{n:06}.stl",
            output=f"repaired/group_{n // 1000:03}/model_{n:06}.stl",
            pictures=kinds[n % 20].pictures * (n < 4000 and n % 20 < 2),
        )
        for n in range(count)
    ]
    tally = tools.part(f"{reports}.console").tally(records)
    with open("page.html", "w") as file:
        file.writelines(tools.part(f"{reports}.page").as_html("repair", tally, records))
    with tools.load("browsers").chromium(Path.cwd()) as browser:
        start = time.perf_counter()
        browser.get(Path("page.html").resolve().as_uri())
        browser.get_screenshot_as_png()
        print(
            f"{os.path.getsize('page.html') / 2**20:.0f} MB, shown in {time.perf_counter() - start:.1f} s"
        )
        for name, act in (
            (
                "sorted by name",
                lambda: browser.find_elements("css selector", "th button")[1].click(),
            ),
            ("searched", lambda: browser.find_element("id", "find").send_keys("9")),
        ):
            start = time.perf_counter()
            act()
            print(
                f"{name} in {time.perf_counter() - start:.1f} s: {browser.find_element('id', 'place').text}"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("what", choices=["files", "page"])
    parser.add_argument("--count", type=int)
    call = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        small_files(call.count or 20_000) if call.what == "files" else page(call.count or 100_000)
