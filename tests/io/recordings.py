"""A small recording, and writers of the formats that no library at hand writes."""

import struct

import h5py
import numpy as np

FS = 500
LEADS = ("I", "II", "V1")
TIMES = np.arange(600) / FS
MICROVOLTS = np.round(
    [900, 1400, -700] * np.sin(TIMES[:, None] * [9, 14, 23] + 0.3) ** 3 + [-20, 35, 5]
).astype(int)
SIGNAL = MICROVOLTS / 1000


def edf_bytes(signals, onsets=None, records=None, bdf=False):
    """Records of 0.2 s. Each signal is a label, a unit, its four limits and its stored values."""
    width, count = 2 + bdf, 6
    columns = [
        np.asarray(steps, "<i4").view("u1").reshape(-1, 4)[:, :width].reshape(count, -1)
        for *_, steps in signals
    ]
    if onsets is not None:
        notes = [list(f"+{onset}\x14\x14Jane fell\x14".encode().ljust(30, b"\0")) for onset in onsets]
        signals, columns = [*signals, ("EDF Annotations", "", (-1, 1, -1, 1), 0)], [*columns, np.uint8(notes)]
    fields = [("Jane Doe", 80), ("", 80), ("01.01.00", 8), ("00.00.00", 8), (256 * (len(signals) + 1), 8)]
    fields += [("EDF+D" * (onsets is not None), 44), (records or count, 8), (0.2, 8), (len(signals), 4)]
    described = [
        [
            (label, 16),
            ("", 80),
            (unit, 8),
            *((limit, 8) for limit in limits),
            ("", 80),
            (column.shape[1] // width, 8),
            ("", 32),
        ]
        for (label, unit, limits, _), column in zip(signals, columns, strict=True)
    ]
    fields += [field for same in zip(*described, strict=True) for field in same]
    header = "".join(str(text).ljust(size) for text, size in fields).encode("latin-1")
    return (b"\xffBIOSEMI" if bdf else b"0       ") + header + np.hstack(columns).tobytes()


def edf_leads():
    limits = (-32768, 32767, -32768, 32767)
    return [(f"ECG {lead}", "µV", limits, steps) for lead, steps in zip(LEADS, MICROVOLTS.T, strict=True)]


def ishne_bytes(steps=MICROVOLTS, codes=(5, 6, 11), nanovolts=1000, claimed=None):
    header = bytearray(522)
    struct.pack_into("<8sH4Ih40s", header, 0, b"ISHNE1.0", 0, 8, claimed or len(steps), 522, 530, 1, b"Jane")
    struct.pack_into("<13h", header, 156, len(codes), *codes, *[-9] * (12 - len(codes)))
    struct.pack_into("<12h", header, 206, *[nanovolts] * 12)
    struct.pack_into("<h", header, 272, FS)
    return bytes(header) + b"Jane Doe" + steps.astype("<i2").tobytes()


def save_matlab_73(path, variables):
    """As MATLAB does: arrays transposed, text as UTF-16 codes, cells as references."""

    def store(group, name, value):
        if isinstance(value, dict):
            node, form = group.create_group(name), "struct"
            for key, item in value.items():
                store(node, key, item)
        elif isinstance(value, list):
            hidden = group.file.require_group("#refs#")
            cells = [[store(hidden, str(len(hidden)), item).ref] for item in value]
            node, form = group.create_dataset(name, data=cells, dtype=h5py.ref_dtype), "cell"
        elif isinstance(value, str):
            node, form = group.create_dataset(name, data=np.uint16([[ord(c)] for c in value])), "char"
        else:
            node, form = group.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip"), "double"
        node.attrs["MATLAB_class"] = np.bytes_(form)
        return node

    with h5py.File(path, "w", userblock_size=512) as root:
        for name, value in variables.items():
            store(root, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


def rows(*columns, mark="\t", form="{:g}", end=""):
    """Lines of text, of vectors and matrices side by side."""
    return [mark.join(map(form.format, row)) + end for row in np.column_stack(columns).tolist()]


def write(path, *parts, encoding="utf-8"):
    """Each part is a line, or a list of lines."""
    lines = [line for part in parts for line in ([part] if isinstance(part, str) else part)]
    path.write_text("\n".join(lines) + "\n", encoding=encoding, newline="\r\n")
    return path


def assert_reads(record, leads=LEADS, signal=SIGNAL, fs=FS, atol=1e-6):
    assert (record.fs, record.leads) == (fs, leads)
    np.testing.assert_allclose(record.signal, np.reshape(signal, (len(signal), -1)), atol=atol)
