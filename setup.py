"""The package, as users and as Dataflow and Flink workers install it."""

import runpy
from pathlib import Path

from setuptools import find_packages, setup

HERE = Path(__file__).parent
PACKAGES = ("hwr_core", "pipelines", "schemas", "transforms")
BEAM = ">=2.78,<2.79"
"""The versions that pipelines/runtime/beam_private.py was tested with."""

EXTRAS = {
    "train": [
        "tensorflow-cpu>=2.20; platform_machine == 'x86_64'",
        "tensorflow>=2.20; platform_machine != 'x86_64'",
    ],
    "ppocr": ["rapidocr==3.10.*"],
    "heic": ["pillow-heif>=1"],
    "tiff": ["imagecodecs"],
    "s3": ["s3fs>=2025.1"],
    "gcs": ["gcsfs>=2025.1"],
    "dataflow": [f"apache-beam[gcp]{BEAM}", "build", "gcsfs>=2025.1"],
}
TOOLS = [
    # s3fs and moto must agree on botocore; left free, pip tries hundreds of versions.
    "aiobotocore==3.10.0",
    "boto3==1.43.117",
    "build",
    "duckdb",
    "gcp-storage-emulator",
    "hypothesis",
    "import-linter",
    "lxml-stubs",
    "moto[s3,server]",
    "mypy",
    "packaging",
    "pandas",
    "playwright",
    "polars",
    "psutil",
    "pytest",
    "pytest-timeout",
    "pytest-xdist",
    "rapidfuzz",
    "ruff",
    "setuptools>=70",
    "types-defusedxml",
    "types-openpyxl",
]

setup(
    name="hwr",
    version=runpy.run_path(str(HERE / "hwr_core" / "version.py"))["VERSION"],
    description="Reads handwritten words whose answers are in a known list, at any scale.",
    long_description=(HERE / "README.md").read_text(encoding="utf-8"),
    long_description_content_type="text/markdown",
    license="Apache-2.0",
    python_requires=">=3.11",
    packages=find_packages(
        include=[pattern for name in PACKAGES for pattern in (name, f"{name}.*")]
    ),
    package_data={
        "": ["py.typed"],
        "hwr_core.models": ["*/*.json", "*/*.npz", "*/*.md"],
        "hwr_core.training": ["*.txt"],
        "hwr_core.web": [f"**/*.{suffix}" for suffix in ("html", "css", "js", "svg")],
    },
    install_requires=[
        f"apache-beam{BEAM}",
        "defusedxml>=0.7",
        "fsspec>=2025.1",
        "jinja2>=3.1",
        "lxml>=5",
        "numba>=0.61",
        "numpy>=2.2",
        "onnx>=1.17",
        "onnxruntime>=1.20",
        "opencv-python-headless>=4.10",
        "openpyxl>=3.1",
        "pillow>=11.3",
        "pyarrow>=17",
        "pypdfium2>=5",
        "scikit-image>=0.25",
        "scipy>=1.14",
        "threadpoolctl>=3.5",
        "tifffile>=2025.1",
    ],
    extras_require=EXTRAS
    | {"dev": [*(need for needs in EXTRAS.values() for need in needs), *TOOLS]},
    entry_points={"console_scripts": ["hwr = pipelines.__main__:main"]},
)
