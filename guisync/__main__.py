import sys

from guisync.cli.main import main

sys.exit(main())
