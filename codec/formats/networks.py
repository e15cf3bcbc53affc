"""Trained models whose motion is in a neural network, so that their PLY file is only a rest pose."""

from gsseq.bitstream.errors import InputError
from gsseq.codec.storage.places import Place
from gsseq.codec.storage.remote import Remote


def network_of(file: Place) -> str | None:
    """What kind of model the file belongs to and how to get its frames, if it is such a one."""
    folder = file.parent
    if file.name != "point_cloud.ply":
        return None
    if _holds(folder, "deformation.pth"):
        return (
            "4DGaussians model, whose motion is in the network deformation.pth; first export one PLY file a frame "
            "with its export_perframe_3DGS.py, then encode the folder gaussian_pertimestamp"
        )
    if _holds(folder.parent.parent, "deform", folder.name, "deform.pth"):
        return (
            "deformable model, whose motion is in the network deform.pth; first export one PLY file a frame by "
            "running that network for each time with the trainer's code, then encode those files"
        )
    return None


def _holds(folder: Place, *names: str) -> bool:
    if not isinstance(folder, Remote):
        return (folder / "/".join(names)).is_file()
    # A server may give a file but refuse to list its folder.
    try:
        child = next((child for child in folder.iterdir() if child.name == names[0]), None)
    except InputError:
        return False
    return child is not None and (len(names) == 1 or _holds(child, *names[1:]))
