"""The command: write each frame of STREAM as OUT/<name>. Exits 1 on a refused stream and 3 on another codec."""

import argparse
import sys
from pathlib import Path

from . import Fault, Unsupported, decode


def write_frames(stream: Path, folder: Path) -> None:
    data = stream.read_bytes()
    folder.mkdir(parents=True, exist_ok=True)
    for name, contents in decode(data):
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:  # No frame may replace another (C.6), even where names ignore case.
            file.write(contents)


def main() -> int:
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}", description=__doc__)
    parser.add_argument("stream", metavar="STREAM", type=Path)
    parser.add_argument("folder", metavar="OUT", type=Path, help="a folder; no file in it is replaced")
    arguments = parser.parse_args()
    try:
        write_frames(arguments.stream, arguments.folder)
    except (Fault, Unsupported, OSError, UnicodeEncodeError, MemoryError) as error:
        print(f"{arguments.stream}: {str(error) or 'out of memory'}", file=sys.stderr)
        return 3 if isinstance(error, Unsupported) else 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
