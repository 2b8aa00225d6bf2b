import multiprocessing
import os
import time

from upen_desktop.batch.processes import map_in_processes


def work(item):
    if item == "die":
        os._exit(1)
    if item == "threads":
        import numpy  # noqa: F401
        from threadpoolctl import threadpool_info

        return max((library["num_threads"] for library in threadpool_info()), default=1)
    time.sleep(item)
    return item, os.getpid()


def test_answers_come_in_order_from_several_processes_and_outlive_one_that_dies(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    items = [0.3, 0, "die", 0.01, "threads"]
    indices, answers = zip(*map_in_processes(work, items, 2, lambda: False), strict=True)
    assert indices == (0, 1, 2, 3, 4)
    assert [answers[n][0] for n in (0, 1, 3)] == [0.3, 0, 0.01] and answers[2] is None
    assert len({answers[0][1], answers[1][1], os.getpid()}) == 3
    assert answers[4] == 1


def test_stop_ends_running_items_and_leaves_no_process():
    others, done = set(multiprocessing.active_children()), []
    for index, _ in map_in_processes(work, [0, 3600, 3600, 3600], 2, lambda: bool(done)):
        done.append(index)
    assert done == [0] and set(multiprocessing.active_children()) <= others


def test_a_process_that_dies_while_starting_does_not_hang_the_batch(tmp_path, monkeypatch):
    """As on Windows, its end of the pipe stays open."""
    crash = "import os, sys\nif '--multiprocessing-fork' in sys.orig_argv: os._exit(1)"
    (tmp_path / "sitecustomize.py").write_text(crash)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    context, kept = multiprocessing.get_context("spawn"), []

    def pipe():
        near, far = multiprocessing.Pipe()
        far.close = lambda: kept.append(far)
        return near, far

    monkeypatch.setattr(context, "Pipe", pipe)
    deadline = time.monotonic() + 60
    answers = map_in_processes(work, [0, 0, 0], 2, lambda: time.monotonic() > deadline)
    assert list(answers) == [(0, None), (1, None), (2, None)]
