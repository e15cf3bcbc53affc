import os
import signal

import pytest
from scenes import tracked_frames, write_frames
from streams import encoded

from gsseq.codec import InputError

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
