"""Builds one extension from each folder of csrc/; see csrc/README.md. The rest is in pyproject.toml."""

import copy
import os
import shlex
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError
from setuptools.modified import newer_group

SOURCES = Path("csrc")
SHARED = SOURCES / "include"
# What serves a single method belongs to the plugins, since the host knows no method.
OF_PLUGINS = {"auto": "atrialab_plugins.auto._compiled", "atria": "atrialab_plugins.auto._atria._compiled"}

# Compilers that take these flags have vector types, so their scalar copy only ever runs in tests.
ANYWHERE_FLAGS = {"scalar": "-O0", "portable": ""}
# The flags must ask for no more than csrc/cpu/cpu.c checks.
X86_FLAGS = {
    "avx2": "-mavx2 -mfma",
    "avx512": "-mavx2 -mfma -mavx512f -mavx512dq -mavx512bw -mavx512vl -mprefer-vector-width=512",
}
KERNEL_FLAGS = "-O3 -g1 -fno-wrapv -fno-math-errno -ffp-contract=fast -Wall -Wextra"
# Cython's output is long and does none of the arithmetic.
GLUE_FLAGS = "-Og -g0"
DIRECTIVES = {"language_level": 3, "boundscheck": False, "wraparound": False, "cdivision": True}
# Holds Cython's support for arrays, which is otherwise most of every extension and of the time to build it.
RUNTIME = "atrialab._compiled.runtime"

NO_COMPILER = """
error: Atrialab needs a C compiler and Python's headers to build its core, and could not use them:
    {cause}
Install them, then try again:
    Debian, Ubuntu   sudo apt install build-essential python3-dev
    Fedora           sudo dnf install gcc python3-devel
    macOS            xcode-select --install
    Windows          Microsoft C++ Build Tools
"""


class BuildKernels(build_ext):
    """Compiles each *.simd.c once for each instruction set, on all cores, and only what has changed."""

    def build_extensions(self) -> None:
        self._check_compiler()
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            # Cython runs in this thread only, so the compilers get their work first.
            jobs = {
                ext.name: [pool.submit(self._object, ext, *each) for each in self._copies(ext)]
                for ext in self.extensions
            }
            for ext in self.extensions:
                glue = self._translated(ext)
                jobs[ext.name].append(pool.submit(self._object, ext, glue, "portable", GLUE_FLAGS))
        self._objects = {name: [job.result() for job in started] for name, started in jobs.items()}
        super().build_extensions()

    def build_extension(self, ext: Extension) -> None:
        linked = copy.copy(ext)
        linked.sources = []
        linked.extra_objects = linked.depends = self._objects[ext.name]
        linked.libraries = ["m"] if self._takes_gnu_flags else []
        super().build_extension(linked)

    def _check_compiler(self) -> None:
        probe = Path(self.build_temp, "probe.c")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text("#include <Python.h>\nint probe(void) { return 0; }\n")
        try:
            self.compiler.compile([str(probe)], output_dir=self.build_temp)
        except (CCompilerError, ExecError, PlatformError, OSError) as cause:
            raise SystemExit(NO_COMPILER.format(cause=cause)) from None

    def _copies(self, ext: Extension) -> list[tuple[str, str, str]]:
        """Each C file's name, once with each instruction set and its flags."""
        sets = ANYWHERE_FLAGS | (X86_FLAGS if self._is_x86 else {})
        return [
            (source, isa, f"{KERNEL_FLAGS} {flags}")
            for source in ext.sources[1:]
            for isa, flags in sets.items()
            if isa == "portable" or source.endswith(".simd.c")
        ]

    def _translated(self, ext: Extension) -> str:
        from Cython.Build import cythonize

        [generated] = cythonize(
            Extension(ext.name, ext.sources[:1]),
            build_dir=str(Path(self.build_temp, "glue")),
            include_path=[str(SHARED)],
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=RUNTIME,
            force=self.force,
            quiet=True,
        )
        return generated.sources[0]

    @property
    def _takes_gnu_flags(self) -> bool:
        return self.compiler.compiler_type == "unix"

    @property
    def _is_x86(self) -> bool:
        only_x86 = sysconfig.get_platform().endswith("x86_64") and "arm" not in os.environ.get(
            "ARCHFLAGS", ""
        )
        return only_x86 and self._takes_gnu_flags

    def _object(self, ext: Extension, source: str, isa: str, flags: str) -> str:
        folder = str(Path(self.build_temp, isa))
        [target] = self.compiler.object_filenames([source], output_dir=folder)
        if self.force or newer_group([source, *ext.depends], target):
            # The builder's own flags come last, so that they win.
            words = shlex.split(f"{flags} -fvisibility=hidden {os.environ.get('CFLAGS', '')}")
            self.compiler.compile(
                [source],
                output_dir=folder,
                macros=[("SIMD_ISA", isa), ("SIMD_X86", str(int(self._is_x86)))],
                include_dirs=ext.include_dirs,
                extra_postargs=words if self._takes_gnu_flags else [],
            )
        return target


def extension(glue: Path) -> Extension:
    folder = glue.parent
    headers = sorted([*folder.glob("*.h"), *SHARED.glob("*.h")])
    return Extension(
        OF_PLUGINS.get(folder.name, f"atrialab._compiled.{folder.name}"),
        sources=[path.as_posix() for path in (glue, *sorted(folder.glob("*.c")))],
        include_dirs=[str(folder), str(SHARED)],
        depends=["setup.py", *(path.as_posix() for path in headers)],
    )


setup(
    ext_modules=[Extension(RUNTIME, []), *map(extension, sorted(SOURCES.glob("*/*.pyx")))],
    cmdclass={"build_ext": BuildKernels},
)
