import os
import signal
import threading

import pytest
from scenes import tracked_frames, write_frames
from streams import encoded

from gsseq.codec import InputError, encode

distributed = pytest.importorskip("distributed")


def test_two_workers_write_the_same_bytes_even_if_one_is_killed(tmp_path, monkeypatch):
    write_frames(tracked_frames(24), tmp_path / "frames")
    options = {"codec": "spz", "gof": 2}
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        monkeypatch.chdir(tmp_path)
        victims = list(client.run(os.getpid).values())[:1]

        def kill_midway(done, total):
            if done == 6:
                os.kill(victims.pop(), signal.SIGKILL)

        stream = encoded("frames", **options, scheduler=cluster.scheduler_address, progress=kill_midway)
        assert not victims
        assert stream == encoded("frames", **options, jobs=1)
        (tmp_path / "frames/frame_0003.ply").write_text("no splat")
        with pytest.raises(InputError, match=r"frame_0003\.ply"):
            encoded("frames", **options, scheduler=cluster.scheduler_address)


def test_a_cluster_writes_the_same_ladder_and_meets_the_same_size(frames_folder, tmp_path):
    options = {"gof": 3, "bitrate": [500_000, 900_000]}
    encode(frames_folder, tmp_path / "here.bin", **options)
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:
        encode(frames_folder, tmp_path / "there.bin", **options, scheduler=cluster.scheduler_address)
        sized = encoded(frames_folder, gof=3, size=15_000, scheduler=cluster.scheduler_address)
    for rate in ("500k", "900k"):
        assert (tmp_path / f"there-{rate}.bin").read_bytes() == (tmp_path / f"here-{rate}.bin").read_bytes()
    assert sized == encoded(frames_folder, gof=3, size=15_000)


def test_the_user_is_told_when_every_worker_is_gone(frames_folder):
    options, notices = {"codec": "spz", "gof": 1}, []
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as cluster:

        def stop_the_worker(done, total):
            if done == 1:
                cluster.sync(cluster.workers.popitem()[1].close)
                rescue.start()

        def start_a_worker(notice):
            if "no workers" in notice:
                notices.append(notice)
                cluster.scale(1)

        # Without the notice the encode would wait for ever.
        rescue = threading.Timer(60, cluster.scale, [1])
        address = cluster.scheduler_address
        stream = encoded("frames", **options, scheduler=address, progress=stop_the_worker, notify=start_a_worker)
        rescue.cancel()
    assert notices == [f"{address} has no workers left; waiting for one"]
    assert stream == encoded("frames", **options)
