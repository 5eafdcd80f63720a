"""The pip build. Where the ROS wheels exist, it compiles the messages with CMakeLists.txt.

colcon never runs this file.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py
from setuptools.errors import PlatformError

NAME = "amcts_ros"
HERE = Path(__file__).resolve().parent
LEFTOVERS = shutil.ignore_patterns("__pycache__", "*.c")
# The platform test is the marker on the ros-* dependencies in pyproject.toml.
WITH_NODES = (
    sys.platform == "linux"
    and platform.machine() == "x86_64"
    and sys.version_info < (3, 15)
    and os.environ.get("AMCTS_WITHOUT_NODES", "") in ("", "0")
)


class BuildPython(build_py):
    """Also carries the files that `amcts_ros.core.share` finds."""

    def run(self):
        package = Path(self.build_lib) / NAME
        shutil.rmtree(package, ignore_errors=True)  # or deleted modules live on in the wheel
        super().run()
        for folder in ("config", "launch", "msg", "srv"):
            if (HERE / folder).is_dir():
                shutil.copytree(HERE / folder, package / "_share" / folder, ignore=LEFTOVERS)


class BuildMessages(build_ext):
    """Builds the ament package, whose lib/ and share/ land beside those of the ROS wheels."""

    def run(self):
        stage = Path(self.build_temp).resolve() / "stage"
        shutil.rmtree(stage, ignore_errors=True)
        run_cmake(stage)
        package = Path(self.build_lib) / NAME
        shutil.copytree(stage / "python" / NAME, package, dirs_exist_ok=True, ignore=LEFTOVERS)
        self.distribution.data_files.extend(
            (str(file.parent.relative_to(stage)), [os.path.relpath(file)])
            for folder in ("lib", "share")
            for file in sorted((stage / folder).rglob("*"))
            if file.is_file()
        )


def run_cmake(stage):
    import ament_package

    if not shutil.which((os.environ.get("CXX") or "c++").split()[0]):
        raise PlatformError(
            "The ROS messages need a C++ compiler and Python's headers (on Debian or Ubuntu: "
            "apt install g++ python3-dev). AMCTS_WITHOUT_NODES=1 installs all but the nodes."
        )
    ros = str(Path(ament_package.__file__).parents[4])  # pip's build tools are not in sys.prefix
    environment = {**os.environ, "AMENT_PREFIX_PATH": ros, "CMAKE_PREFIX_PATH": ros}
    options = [
        "-GNinja",
        "-DBUILD_TESTING=OFF",
        "-DAMCTS_PYTHON_ONLY=ON",
        "-DCMAKE_BUILD_TYPE=None",  # optimising code that only copies fields doubles the wait
        "-DCMAKE_C_FLAGS=-DNDEBUG",  # or an int in a float field would abort the process
        f"-DCMAKE_INSTALL_PREFIX={stage}",
        f"-DCMAKE_PROJECT_INCLUDE={HERE / 'cmake' / 'ros_wheels.cmake'}",
        "-DPYTHON_INSTALL_DIR=python",
        f"-DPython3_EXECUTABLE={sys.executable}",
    ]
    # A kept CMake cache would name the build tools of an earlier run, which pip has deleted.
    with tempfile.TemporaryDirectory() as build:
        for step in (["-S", HERE, "-B", build, *options], ["--build", build], ["--install", build]):
            subprocess.run(["cmake", *step], env=environment, check=True)


def node_options():
    lines = (HERE / "cmake" / "build-requirements.txt").read_text().splitlines()
    return {
        "setup_requires": [line for line in lines if not line.startswith("#")],
        "ext_modules": [Extension(f"{NAME}._messages", [])],  # makes it a platform wheel
        "data_files": [(f"share/{NAME}", ["package.xml"])],  # if empty, setuptools skips the step
    }


setup(
    version=ElementTree.parse(HERE / "package.xml").findtext("version"),
    cmdclass={"build_py": BuildPython, "build_ext": BuildMessages},
    **(node_options() if WITH_NODES else {}),
)
