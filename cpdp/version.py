"""The release, apart from the package's face so that any module can read it."""

VERSION = "0.4.0"
