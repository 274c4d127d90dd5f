"""``python -m fmm_workbench`` is the ``fmm-workbench`` command."""

import sys

from fmm_workbench.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
