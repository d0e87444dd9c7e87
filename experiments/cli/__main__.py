import sys

from gridgame.experiments.cli.app import main

if __name__ == "__main__":
    sys.exit(main())
