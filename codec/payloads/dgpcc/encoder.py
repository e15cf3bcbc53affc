"""The dgpcc encoder: codes the I-frames of a GoF together, and then the P-frames of each period."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from tempfile import TemporaryFile

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.geometry.outliers import far_out
from gsseq.codec.geometry.rotations import Forms, canonical_forms, in_forms
from gsseq.codec.payloads.concatenation.decoder import decode_concatenated
from gsseq.codec.payloads.concatenation.encoder import encode_concatenated
from gsseq.codec.payloads.correspondence import require_continuation
from gsseq.codec.payloads.dgpcc.p_frame_encoder import encode_p_frame
from gsseq.codec.payloads.dgpcc.reconstruction import Reference
from gsseq.codec.payloads.dgpcc.spool import Spool, Ticket
from gsseq.codec.payloads.gpcc import decoder as gpcc_decoder
from gsseq.codec.payloads.gpcc import encoder as gpcc_encoder
from gsseq.codec.payloads.gpcc.fields import word
from gsseq.codec.payloads.interface import GroupData, GroupSettings, Payload, SliceData
from gsseq.codec.workers import Workers


@dataclass
class _Period:
    start: int
    far: NDArray[np.bool_]
    """Rows that are outliers in any frame of the period, and so are left out of all."""
    sh_degree: int = 0
    """The highest of its frames, to which the I-frame is padded."""
    tickets: list[Ticket] = field(default_factory=list)


@dataclass(frozen=True)
class _Intra:
    """A coded I-frame."""

    period: _Period
    order: Rows
    decoded: Gaussians


def _spool_periods(frames: Iterable[Gaussians], intra_period: int, spool: Spool) -> list[_Period]:
    periods: list[_Period] = []
    previous = None
    for number, frame in enumerate(frames):
        if previous is not None:
            require_continuation(previous, frame, number)
        if number % intra_period == 0:
            periods.append(_Period(number, np.zeros(len(frame), np.bool_)))
        periods[-1].far |= far_out(frame)
        periods[-1].sh_degree = max(periods[-1].sh_degree, frame.sh_degree)
        periods[-1].tickets.append(spool.write(frame))
        previous = frame
    return periods


def _encode_intra_set(
    periods: list[_Period], members: range, spool: Spool, settings: GroupSettings
) -> tuple[list[SliceData], list[_Intra]]:
    periods = periods[members.start : members.stop]
    kept = [np.flatnonzero(~period.far) for period in periods]
    slices, orders = encode_concatenated(
        [
            spool.read(period.tickets[0]).take(rows).with_sh_degree(period.sh_degree)
            for period, rows in zip(periods, kept, strict=True)
        ],
        gpcc_encoder.encode,
        settings,
    )
    decoded = decode_concatenated(slices, [len(order) for order in orders], gpcc_decoder.decode, settings.workers)
    prefix = word(members.start) + word(len(members))
    return [replace(part, payload=prefix + part.payload) for part in slices], [
        _Intra(period, rows[order], frame)
        for period, rows, order, frame in zip(periods, kept, orders, decoded, strict=True)
    ]


def _target(frame: Gaussians, intra: _Intra, forms: Forms) -> Gaussians:
    """The frame in the I-frame's decoded order and SH degree, and in its choice of form for each rotation."""
    frame = frame.take(intra.order).with_sh_degree(intra.decoded.sh_degree)
    rotations, scales = in_forms(frame.rotations, frame.scales, forms)
    return replace(frame, rotations=rotations, scales=scales)


def _encode_p_frames(intra: _Intra, spool: Spool, quality: int) -> dict[int, Payload]:
    first, *tickets = intra.period.tickets
    payloads: dict[int, Payload] = dict.fromkeys(
        range(intra.period.start + 1, intra.period.start + 1 + len(tickets)), b""
    )
    if not tickets or not len(intra.order):
        return payloads
    source = spool.read(first)
    forms = canonical_forms(source.rotations)[intra.order]
    last_target, reference = _target(source, intra, forms), Reference.of_intra(intra.decoded)
    for number, ticket in zip(payloads, tickets, strict=True):
        target = _target(spool.read(ticket), intra, forms)
        payloads[number], reference = encode_p_frame(target, last_target, reference, quality)
        last_target = target
    return payloads


def _encode_set(
    periods: list[_Period], members: range, spool: Spool, settings: GroupSettings
) -> tuple[list[SliceData], dict[int, Payload], list[Rows]]:
    """The slices, P-frames and orders of the periods whose I-frames form one concatenated set."""
    slices, intras = _encode_intra_set(periods, members, spool, settings)
    coded = settings.workers.map(lambda intra: _encode_p_frames(intra, spool, int(settings.quality)), intras)
    p_frames = {number: payload for payloads in coded for number, payload in payloads.items()}
    return slices, p_frames, [intra.order for intra in intras for _ in intra.period.tickets]


def encode(frames: Iterable[Gaussians], settings: GroupSettings) -> tuple[GroupData, list[Rows]]:
    """A GoF whose rows correspond. Only its I-frames are held in memory together."""
    with TemporaryFile() as file:
        spool = Spool(file)
        periods = _spool_periods(frames, settings.intra_period, spool)
        if settings.separate_intra:
            serial = replace(settings, workers=Workers(1))
            sets = settings.workers.map(
                lambda at: _encode_set(periods, range(at, at + 1), spool, serial), range(len(periods))
            )
        else:
            sets = [_encode_set(periods, range(len(periods)), spool, settings)]
    slices = [part for parts, _, _ in sets for part in parts]
    p_frames = {number: payload for _, payloads, _ in sets for number, payload in payloads.items()}
    orders = [order for _, _, set_orders in sets for order in set_orders]
    frame_types = "".join("P" if number in p_frames else "I" for number in range(len(orders)))
    return GroupData([len(order) for order in orders], frame_types, slices, p_frames), orders
