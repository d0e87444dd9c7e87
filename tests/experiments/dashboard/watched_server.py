"""`gridgame`, with an endless solve on offer, and any outgoing connection refused and reported."""

import sys

from gridgame.agents import auction
from gridgame.experiments.cli.app import main
from tests.experiments.dashboard.three_firms import endless_clearing


def refuse_outside(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.connect"):
        where = arguments[1] if event == "socket.connect" else arguments[0]
        if "127.0.0.1" not in str(where):
            print(f"OUTSIDE {where}", file=sys.stderr, flush=True)
            raise OSError("no outside connection is allowed")


if __name__ == "__main__":
    sys.addaudithook(refuse_outside)
    auction.clear_bids = endless_clearing()
    sys.exit(main())
