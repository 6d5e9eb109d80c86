"""What PhysioNet publishes where, under which licence, and whom to cite."""

import re
from collections.abc import Callable
from dataclasses import dataclass

# PhysioNet publishes the records of Ningbo after those of Shaoxing, in one series.
LAST_OF_SHAOXING = 10646
PHYSIONET = "https://physionet.org/files"
_MOODY_AND_MARK = (
    "Moody and Mark, The impact of the MIT-BIH Arrhythmia Database. IEEE Engineering in Medicine and "
    "Biology 20(3), 2001."
)
_ODC_BY = "Open Data Commons Attribution License v1.0"
_PHYSIONET_PAPER = (
    "Goldberger et al., PhysioBank, PhysioToolkit, and PhysioNet: Components of a new research resource for "
    "complex physiologic signals. Circulation 101(23), 2000."
)


@dataclass(frozen=True)
class Database:
    """A database that can be fetched.

    Attributes:
        project: Its name and version on PhysioNet.
        records: Matches the paths of the records' files; the first group is the record.
        extras: Other files that are fetched where they are published.
        beats_from: The project that has each record's .atr file, if this one does not.
        wanted: Which of the project's records belong to the database.
    """

    title: str
    project: str
    records: str
    licence: str
    papers: tuple[str, ...]
    extras: tuple[str, ...] = ("LICENSE.txt",)
    beats_from: str | None = None
    wanted: Callable[[str], bool] = lambda record: True

    def record_of(self, path: str) -> str | None:
        found = re.fullmatch(self.records, path, re.ASCII)
        return found[1] if found and self.wanted(found[1]) else None

    @property
    def notice(self) -> str:
        terms = f"Licence: {self.licence}; see https://physionet.org/content/{self.project}/"
        papers = (f"  {paper}" for paper in (*self.papers, _PHYSIONET_PAPER))
        return "\n".join([self.title, terms, "Please cite:", *papers])


DATABASES = {
    "ludb": Database(
        "Lobachevsky University Electrocardiography Database",
        "ludb/1.0.1",
        r"data/(\d+)\.(?:hea|dat|ii)",
        _ODC_BY,
        (
            "Kalyakulina et al., LUDB: A new open-access validation tool for electrocardiogram delineation "
            "algorithms. IEEE Access 8, 2020. doi:10.1109/ACCESS.2020.3029211",
            "Kalyakulina et al., Lobachevsky University Electrocardiography Database (version 1.0.1). "
            "PhysioNet, 2021. doi:10.13026/eegm-h675",
        ),
        extras=("LICENSE.txt", "ludb.csv"),
    ),
    "qtdb": Database(
        "QT Database",
        "qtdb/1.0.0",
        r"(sel\w+)\.(?:hea|dat|q1c)",
        _ODC_BY,
        (
            "Laguna, Mark, Goldberger and Moody, A database for evaluation of algorithms for measurement of "
            "QT and other waveform intervals in the ECG. Computers in Cardiology 24, 1997.",
        ),
    ),
    "pwave": Database(
        "MIT-BIH Arrhythmia Database P-Wave Annotations",
        "pwave/1.0.0",
        r"(\d+)\.(?:hea|dat|pwave)",
        _ODC_BY,
        (
            "Maršánová et al., Automatic detection of P wave in ECG during ventricular extrasystoles. World "
            "Congress on Medical Physics and Biomedical Engineering, 2018. doi:10.1007/978-981-10-9038-7_72",
            _MOODY_AND_MARK,
        ),
        beats_from="mitdb/1.0.0",
    ),
    "mitdb": Database(
        "MIT-BIH Arrhythmia Database", "mitdb/1.0.0", r"(\d+)\.(?:hea|dat|atr)", _ODC_BY, (_MOODY_AND_MARK,)
    ),
    "cinc2017": Database(
        "The PhysioNet/Computing in Cardiology Challenge 2017 (its training set)",
        "challenge-2017/1.0.0",
        r"training/A\d+/(A\d+)\.(?:hea|mat)",
        _ODC_BY,
        (
            "Clifford et al., AF classification from a short single lead ECG recording: The PhysioNet/"
            "Computing in Cardiology Challenge 2017. Computing in Cardiology 44, 2017. "
            "doi:10.22489/CinC.2017.065-469",
        ),
        extras=("LICENSE.txt", "REFERENCE-v3.csv", "training/REFERENCE-v3.csv"),
    ),
    "chapman": Database(
        "Chapman-Shaoxing, from: A large scale 12-lead electrocardiogram database for arrhythmia study",
        "ecg-arrhythmia/1.0.0",
        r"WFDBRecords/\d+/\d+/JS(\d+)\.(?:hea|mat)",
        "Creative Commons Attribution 4.0 International",
        (
            "Zheng et al., A 12-lead electrocardiogram database for arrhythmia research covering more than "
            "10,000 patients. Scientific Data 7, 2020.",
            "Zheng, Guo and Chu, A large scale 12-lead electrocardiogram database for arrhythmia study "
            "(version 1.0.0). PhysioNet, 2022. doi:10.13026/wgex-er52",
        ),
        extras=("LICENSE.txt", "ConditionNames_SNOMED-CT.csv"),
        wanted=lambda number: int(number) <= LAST_OF_SHAOXING,
    ),
    "nstdb": Database(
        "MIT-BIH Noise Stress Test Database (its three noise records)",
        "nstdb/1.0.0",
        r"(bw|em|ma)\.(?:hea|dat)",
        _ODC_BY,
        (
            "Moody, Muldrow and Mark, A noise stress test for arrhythmia detectors. Computers in Cardiology "
            "11, 1984.",
        ),
    ),
    "intracardiac": Database(
        "Intracardiac Atrial Fibrillation Database (the record that an example uses)",
        "iafdb/1.0.0",
        r"(iaf1_afw)\.(?:hea|dat)",
        _ODC_BY,
        (),
    ),
}
