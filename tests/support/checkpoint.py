"""Looking into OUT.partial, the checkpoint."""

import numpy as np

JOURNAL_HEADER = 48
RECORDS_TITLE = b"nspsd records\n"
RELEASE_1_ROW = np.dtype({"names": ["seconds"], "formats": ["f8"], "offsets": [48], "itemsize": 80})


def done_slots(folder):
    """The solves that the journal calls done."""
    try:
        data = (folder / "done").read_bytes()[JOURNAL_HEADER:]
    except FileNotFoundError:
        return []
    spans = np.frombuffer(data[: len(data) // 16 * 16], dtype="i8").reshape(-1, 2)
    return sorted({slot for first, count in spans for slot in range(first, first + count)})


def read_records(folder):
    """A record for each slot, with the fields that the file names."""
    data, row = (folder / "rows").read_bytes(), RELEASE_1_ROW
    if data.startswith(RECORDS_TITLE):
        fields, data = data.removeprefix(RECORDS_TITLE).split(b"\0", 1)
        row = np.dtype([tuple(field.split(":")) for field in fields.decode().split()])
    return np.frombuffer(data, dtype=row, count=len(data) // row.itemsize)


def saved_seconds(folder):
    """The time of each solve that is done: a value that solving it again would not repeat."""
    slots = done_slots(folder)
    return set(read_records(folder)["seconds"][slots]) if slots else set()


def saved_iterations(folder):
    """How far each saved iterate had come."""
    files = [file for file in folder.glob("iterate.*") if file.suffix != ".new"]
    return [int(np.fromfile(file, dtype="i8", count=4)[3]) for file in files]
