import sys

from cpdp.cli import main

sys.exit(main())
