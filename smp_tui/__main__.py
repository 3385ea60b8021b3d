import sys

from smp_tui.cli import main

sys.exit(main())
