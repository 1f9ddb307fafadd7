"""Adds the C core to the build; the rest is in pyproject.toml."""

from setuptools import setup

setup(cffi_modules=["native/cpython/build.py:builder"])
