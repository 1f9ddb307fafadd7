"""Adds the C core and the search to the build; the rest is in pyproject.toml."""

from setuptools import setup

setup(cffi_modules=["native/cpython/build.py:builder", "native/cpython/build.py:search_builder"])
