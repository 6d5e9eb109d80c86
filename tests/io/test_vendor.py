"""Each format's result is compared with the file decoded without ecgdatakit."""

import base64
import re
import struct
import sys
from binascii import crc_hqx
from xml.etree import ElementTree

import numpy as np
import pydicom
import pytest
from pydicom import examples

from atrialab import InputError
from tests.io.recordings import MICROVOLTS, assert_reads

TWELVE = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")


@pytest.fixture
def vendor(data):
    return data / "formats/vendor"


def test_hl7_and_scp_hold_the_same_ecg(read, vendor):
    strip = ElementTree.parse(vendor / "hl7-aecg.xml").find(".//{*}sequenceSet")
    expected = {
        lead.find("{*}code").get("code").removeprefix("MDC_ECG_LEAD_"): lead.find(".//{*}digits").text.split()
        for lead in strip.findall(".//{*}sequence")[1:]
    }
    for record in read(vendor / "hl7-aecg.xml"), read(vendor / "example.scp"):
        assert (record.fs, sorted(record.leads)) == (500, sorted(TWELVE))
        steps = np.array([expected[lead.upper()] for lead in record.leads], float).T
        np.testing.assert_allclose(record.signal, steps * 0.0025)


def test_muse_gives_its_eight_leads_of_rhythm(read, vendor):
    leads = ElementTree.parse(vendor / "muse.xml").findall("Waveform[WaveformType='Rhythm']/LeadData")
    record = read(vendor / "muse.xml")
    assert (record.fs, record.leads) == (500, tuple(lead.findtext("LeadID") for lead in leads))
    steps = [np.frombuffer(base64.b64decode(lead.findtext("WaveFormData")), "<i2") for lead in leads]
    np.testing.assert_allclose(record.signal, np.transpose(steps) * 0.00488)


def test_philips_pulse_is_one_millivolt_and_its_limb_leads_add_up(read, vendor):
    record = read(vendor / "philips.xml", warns="calibration pulse; --end 10.6")
    assert (record.fs, record.leads, record.duration) == (500, TWELVE, 11)
    np.testing.assert_allclose(record.signal[5350:5450], 1)
    one, two, *derived = record.signal[:5300, :6].T
    np.testing.assert_allclose(
        derived, [two - one, -(one + two) / 2, one - two / 2, two - one / 2], atol=0.02
    )


def test_dicom(read, tmp_path):
    file = pydicom.dcmread(examples.get_path("waveform"))
    expected = file.waveform_array(0) / 1000
    record = read(examples.get_path("waveform"))
    assert (record.fs, record.leads) == (1000, TWELVE)
    np.testing.assert_allclose(record.signal, expected)
    file.WaveformSequence[0].SamplingFrequency = 249.89
    file.WaveformSequence[0].ChannelDefinitionSequence[11].ChannelBaseline = 100
    file.save_as(tmp_path / "IM0001")
    record = read(tmp_path / "IM0001")
    assert record.fs == 249.89
    np.testing.assert_allclose(record.signal[:, 11], expected[:, 11] + 0.1, atol=1e-12)
    with pytest.raises(InputError, match="no usable Waveform"):
        read(examples.get_path("ct"))


@pytest.mark.parametrize(("increment", "fs"), [("0.003", 1000 / 3), ("0.002778", 360)])
def test_a_rate_is_not_rounded(read, vendor, tmp_path, increment, fs):
    text = (
        (vendor / "hl7-aecg.xml")
        .read_text()
        .replace('increment value="0.002"', f'increment value="{increment}"')
    )
    (tmp_path / "r.xml").write_text(text)
    assert read(tmp_path / "r.xml").fs == pytest.approx(fs, rel=1e-9)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "shift_jis"])
def test_xml_that_was_saved_again(read, vendor, tmp_path, encoding):
    text = (vendor / "muse.xml").read_text("latin-1").replace("<PatientID>", "<PatientID>山田")
    (tmp_path / "r.XML").write_text(text.replace("ISO-8859-1", "Shift_JIS"), encoding)
    np.testing.assert_array_equal(read(tmp_path / "r.XML").signal, read(vendor / "muse.xml").signal)


@pytest.mark.parametrize("name", ["example.scp", "hl7-aecg.xml", "muse.xml", "philips.xml", "r.dcm"])
def test_a_truncated_file(read, vendor, tmp_path, name):
    content = (examples.get_path("waveform") if name == "r.dcm" else vendor / name).read_bytes()
    (tmp_path / name).write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match=f"^{re.escape(str(tmp_path / name))}: it is truncated[^/]*$"):
        read(tmp_path / name)


def test_a_wrong_checksum_warns(read, vendor, tmp_path):
    (tmp_path / "r.scp").write_bytes(b"\0\0" + (vendor / "example.scp").read_bytes()[2:])
    read(tmp_path / "r.scp", warns="checksum")


def test_other_xml(read, tmp_path):
    (tmp_path / "r.xml").write_text("<patient>Jane</patient>")
    with pytest.raises(InputError, match="not an HL7 aECG, GE MUSE or Philips"):
        read(tmp_path / "r.xml")


@pytest.mark.parametrize("package", ["ecgdatakit", "pydicom"])
def test_without_the_extra(read, monkeypatch, package):
    path = examples.get_path("waveform")
    monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(InputError, match=r'DICOM needs .* pip install "\.\[vendor\]"'):
        read(path)


@pytest.mark.parametrize("last", [599, 600])
def test_scp_whose_samples_count_from_zero(read, tmp_path, last):
    def checked(content):
        return struct.pack("<H", crc_hqx(content, 0xFFFF)) + content

    def section(number, body):
        return checked(
            struct.pack("<HIBB6s", number, 16 + len(body), 20, 20, b"SCPECG" * (not number)) + body
        )

    leads = bytes([3, 3 << 3 | 4]) + b"".join(struct.pack("<IIB", 0, last, code) for code in (1, 2, 3))
    samples = struct.pack("<HHBB3H", 1000, 2000, 0, 0, *[1200] * 3) + MICROVOLTS.T.astype("<i2").tobytes()
    parts = {1: section(1, b"\0\6\0Jane\0\0\xff\0\0\0"), 3: section(3, leads + b"\0"), 6: section(6, samples)}
    pointers, index = struct.pack("<HII", 0, 56, 7), 63
    for number, part in parts.items():
        pointers += struct.pack("<HII", number, len(part), index)
        index += len(part)
    content = checked(struct.pack("<I", index - 1) + section(0, pointers) + b"".join(parts.values()))
    (path := tmp_path / "r.scp").write_bytes(content)
    assert_reads(read(path))
    path.write_bytes(b"\0\0" + content[2:])
    read(path, warns="checksum")
