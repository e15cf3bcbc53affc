"""P-frames (D.4 to D.6)."""

from collections.abc import Iterator

import numpy as np

from ..binary_coder import BinaryDecoder
from ..fields import Fields
from ..gaussians import Doubles, Floats, Gaussians
from ..gpcc.blocks import Block, block, clamp, symbol_list
from ..gpcc.decoder import rgb, times
from .control_points import ControlPoints, control_points


def decode_p_frames(i_frame: Gaussians, payloads: list[bytes]) -> Iterator[Gaussians]:
    """The P-frames of a period that has rows (D.4, D.6)."""
    points = control_points(i_frame["positions"])
    reference = i_frame
    pose_changes = [[0] * 7 for _ in points.controls]
    for payload in payloads:
        fields = Fields(payload)
        position_step, rotation_step = fields.real(), fields.real()
        pose_changes = read_pose_changes(fields, points, last=pose_changes)
        frame = {attribute: values.copy() for attribute, values in reference.items()}
        add(frame["positions"], times(pose_changes, position_step)[:, :3])
        add(frame["rotations"], times(pose_changes, rotation_step)[:, 3:])
        read_updates(fields, frame)
        fields.finish()
        yield frame
        reference = frame


def read_block(section: BinaryDecoder, kinds: list[int], activity: list[int], channels: int) -> Block:
    """(D.4)"""
    return block(section, kinds, [max(j - 2, 0) for j in range(len(kinds))], activity, channels)


def read_pose_changes(fields: Fields, points: ControlPoints, last: Block) -> Block:
    """(D.5)"""
    momentum = [fields.byte("momentum", at_most=8) for _ in range(7)]
    kinds = [any(change[:3]) + 2 * any(change[3:]) for change in last]
    moving = [i for i, symbol in enumerate(symbol_list(fields.section(), kinds, 1)) if symbol == 1]
    motion = read_block(fields.section(), [0] * points.count, [0] * points.count, 7)
    moving_kinds, activity = [kinds[i] for i in moving], [0] * len(moving)
    position_residuals = read_block(fields.section(), moving_kinds, activity, 3)
    rotation_residuals = read_block(fields.section(), moving_kinds, activity, 4)

    pose_changes = [[0] * 7 for _ in last]
    for j, i in enumerate(moving):
        for c, residual in enumerate(position_residuals[j] + rotation_residuals[j]):
            total = 128 + 32 * momentum[c] * last[i][c]
            for control, weight in zip(points.controls[i], points.weights[i], strict=True):
                total += weight * motion[control][c]
            pose_changes[i][c] = clamp(clamp(total >> 8) + residual)
    return pose_changes


def read_updates(fields: Fields, frame: Gaussians) -> None:
    """Scales, opacities and each degree of the SH coefficients (D.6)."""
    n = len(frame["positions"])
    kinds, activity = [0] * n, [0] * n
    for values in (frame["scales"], frame["opacities"]):
        if fields.byte("updated", at_most=1):
            step = fields.real()
            add(values, times(read_block(fields.section(), kinds, activity, values.shape[1]), step))
    higher_bands = [frame["sh_rest"][:, 3 * (d * d - 1) : 3 * ((d + 1) ** 2 - 1)] for d in range(1, 5)]
    for band in (frame["sh_dc"], *higher_bands):
        channels = band.shape[1]  # 0 above the period's SH degree
        if channels and fields.byte("updated", at_most=1):
            luma_step, chroma_step = fields.real(), fields.real()
            add(band, rgb(read_block(fields.section(), kinds, activity, channels), luma_step, chroma_step))


def add(values: Floats, amounts: Doubles) -> None:
    """(D.6)"""
    values += amounts.astype(np.float32)
