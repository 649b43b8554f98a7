"""The local page that `cpdp open` serves. It is a front end like the command line. See docs/page.md."""
