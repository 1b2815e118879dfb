"""List the packages, which pyproject.toml cannot find under a folder's other name."""

from setuptools import find_packages, setup

inner = ["generated", "templates", *find_packages("generator")]
setup(packages=["lowbias", *(f"lowbias.{name}" for name in inner)])
