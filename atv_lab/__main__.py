import sys

from atv_lab.cli import main

sys.exit(main())
