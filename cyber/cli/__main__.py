import sys

from cyber.cli import main

sys.exit(main())
