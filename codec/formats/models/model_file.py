"""A model's file, as the frames that are made from it share it."""

from threading import Lock

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.models.interface import Model
from gsseq.codec.formats.reading import read_model
from gsseq.codec.frame import Frame
from gsseq.codec.storage.places import Place, faults_of


class ModelFile:
    """Only its place is sent to another machine, which reads the model once for each GoF."""

    def __init__(self, place: Place, count: int, model: Model | None = None) -> None:
        self.place, self.count = place, count
        self._model, self._lock = model, Lock()

    def __reduce__(self) -> tuple[type, tuple[Place, int]]:
        return ModelFile, (self.place.absolute(), self.count)

    def frame(self, number: int) -> Frame:
        with self._lock:
            model = self._model = self._model or read_model(self.place)
        with faults_of(self.place):
            if model is None or not (model.is_continuous or model.frame_count == self.count):
                raise InputError("it changed while it was being read")
            return model.frame(number, self.count)
