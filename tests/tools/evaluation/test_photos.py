import json
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PIL import Image

from gsseq.bitstream.errors import InputError
from gsseq.codec.rendering.renderer import render
from gsseq.tools.console import exit_code
from gsseq.tools.evaluation import extras
from gsseq.tools.evaluation.photos.lpips import Lpips
from gsseq.tools.evaluation.pictures import save_pictures, to_image
from gsseq.tools.evaluation.sample import sample_cameras, sample_frames, write_sample
from gsseq.tools.gseval import gseval

FRAMES = list(sample_frames(frames=3, gaussians=500))


@pytest.fixture
def compare(tmp_path, monkeypatch, capsys):
    """Scores against photos/ at 64 x 48, in a folder that has FRAMES in `in`. A failure gives its last line."""
    monkeypatch.chdir(tmp_path)
    write_sample("in", frames=3, gaussians=500)
    Path("photos").mkdir()

    def compare(words="in", expected=0):
        line = f"compare --cameras in/cameras.json --scale 0.1 --photos photos --json {words}"
        code, captured = exit_code(gseval, line.split()), capsys.readouterr()
        assert code == expected, captured.err
        return captured.err.splitlines()[-1] if code else json.loads(captured.out)

    return compare


def shot(frame, view, scale=0.1):
    return to_image(render(FRAMES[frame], sample_cameras()[view].scaled(scale)))


def save(image, name):
    Path("photos", name).parent.mkdir(exist_ok=True)
    image.save(Path("photos", name))


def film(view, scale=0.1):
    for frame in range(3):
        save(shot(frame, view, scale), f"cam{view:02d}/{frame + 9}.png")


def test_both_sequences_are_scored_from_a_held_out_camera(compare):
    film(4)
    write_sample("other", frames=3, gaussians=500, seed=1)
    result = compare("in other")
    same, other = result["photos"]
    assert (same["source"], same["pictures"], same["lpips"]) == ("in", 3, None)
    assert same["psnr_rgb"] > 58, "only rounding to 8 bits"
    assert other["ssim"] < 0.9 < same["ssim"]
    assert other["psnr_rgb"] == pytest.approx(result["psnr_rgb"], abs=2)


def test_decibels_are_averaged_over_the_pictures(compare):
    levels, expected = (0, 100, 255), []
    for frame, level in enumerate(levels):
        save(Image.new("L", (64, 48), level), f"0/{frame}.png")
        picture = render(FRAMES[frame], sample_cameras()[0].scaled(0.1)).clip(0, 1)
        expected.append(-10 * np.log10(np.mean((picture - level / 255) ** 2)))
    assert compare()["photos"][0]["psnr_rgb"] == pytest.approx(np.mean(expected), abs=1e-3)


def test_a_folder_for_every_camera_is_taken_in_order_whatever_its_number(compare):
    for view in range(6):
        film(view)
        Path(f"photos/cam{view:02d}").rename(f"photos/view{2 * view + 1}")
    (result,) = compare("in --max-views 2")["photos"]
    assert (result["pictures"], result["psnr_rgb"] > 58) == (6, True)


def test_a_still_has_a_picture_for_each_camera_and_transparency_is_black(compare):
    for view in range(6):
        colours = np.array(shot(0, view).convert("RGBA"))
        colours[~colours[..., :3].any(axis=2)] = (255, 255, 255, 0)
        save(Image.fromarray(colours), f"IMG_{view}.PNG")
    assert compare("in/sample_0000.ply")["photos"][0]["psnr_rgb"] > 58


def test_one_camera_needs_no_subfolder_and_larger_photos_are_reduced(compare):
    film(1, 0.2)
    Path("one.json").write_text(json.dumps(json.loads(Path("in/cameras.json").read_text())[1:2]))
    assert compare("in --cameras one.json --photos photos/cam01")["photos"][0]["psnr_rgb"] > 28


def test_a_film_for_a_camera(compare):
    pytest.importorskip("av")
    greys = (Image.new("RGB", (64, 48), (level,) * 3) for level in (0, 100, 200))
    save_pictures(enumerate(greys), Path("photos/cam03.mp4"))
    from_film = compare("in --max-frames 2")["photos"][0]["psnr_rgb"]
    write_sample("long", frames=4, gaussians=500)
    assert "cam03.mp4: ends before frame 3" in compare("long", 1)
    Path("photos/cam03.mp4").write_text("no film")
    assert "cam03.mp4: cannot be read as a film" in compare("in", 1)
    for frame, level in enumerate((0, 100, 200)):
        save(Image.new("L", (64, 48), level), f"cam03/{frame}.png")
    assert from_film == pytest.approx(compare("in --max-frames 2")["photos"][0]["psnr_rgb"], abs=0.2)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda: Path("photos/cam02/9.png").unlink(), "cam02: has 2 pictures for 3 frames"),
        (lambda: Path("photos/cam02/9.png").write_text("text"), "9.png: cannot be read as a picture"),
        (lambda: Path("photos/cam02").rename("photos/cam06"), "must end in its own camera's number"),
        (lambda: Path("photos/cam02").rename("photos/.hidden"), "holds no pictures"),
        (lambda: Path("photos/cam02").rename("gone") and save(shot(0, 0), "0.png"), "its own folder or film"),
        (lambda: save(Image.new("RGB", (64, 64)), "cam02/9.png"), "another shape"),
        (lambda: save(Image.new("RGB", (32, 24)), "cam02/9.png"), "render smaller with --scale"),
        (lambda: save(Image.new("I;16", (64, 48)), "cam02/9.png"), "more than 8 bits"),
    ],
)
def test_photos_that_do_not_fit_are_refused(compare, spoil, cause):
    film(2)
    spoil()
    assert cause in compare("in", 1)


def test_lpips_names_its_extra(compare, monkeypatch):
    film(0)
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    assert ".[lpips]" in compare("in --lpips", 1)


def use_metric(monkeypatch, metric):
    monkeypatch.setattr(extras, "find_spec", lambda name: True)
    lpip = SimpleNamespace(LearnedPerceptualImagePatchSimilarity=metric)
    monkeypatch.setitem(sys.modules, "torchmetrics.image", SimpleNamespace(lpip=lpip))


def test_lpips_gets_batches_of_planes_from_0_to_1(compare, monkeypatch):
    pytest.importorskip("torch")
    film(0)

    def metric(net_type, normalize):
        print("Downloading")
        assert (net_type, normalize) == ("alex", True)
        return distance

    def distance(photo, picture):
        assert photo.shape == picture.shape == (1, 3, 48, 64)
        assert 0.5 < picture.max() <= 1
        return (photo - picture).abs().max()

    use_metric(monkeypatch, metric)
    assert compare("in --lpips")["photos"][0]["lpips"] == pytest.approx(0.5 / 255, rel=0.02)


def test_weights_that_cannot_be_had_give_one_line(monkeypatch):
    def offline(**options):
        raise OSError("no route\nto the weights")

    use_metric(monkeypatch, offline)
    with pytest.raises(InputError, match=r"cannot load torchvision's AlexNet: no route$"):
        Lpips()


def test_lpips_through_the_library_with_random_features(compare, tmp_path, monkeypatch):
    """Weights in PyTorch's cache are not downloaded."""
    torch, torchvision, _ = map(pytest.importorskip, ("torch", "torchvision", "torchmetrics"))
    monkeypatch.setenv("TORCH_HOME", str(tmp_path))
    cached = tmp_path / "hub/checkpoints" / Path(torchvision.models.AlexNet_Weights.IMAGENET1K_V1.url).name
    cached.parent.mkdir(parents=True)
    torch.manual_seed(0)
    torch.save(torchvision.models.alexnet().state_dict(), cached)
    film(0)
    write_sample("other", frames=3, gaussians=500, seed=1)
    same, other = (each["lpips"] for each in compare("in other --lpips")["photos"])
    assert 0 < 20 * same < other
