"""One party of MPyC's secure sum. The last argument is its input, as a .npy file."""

import asyncio
import functools
import json
import sys
import time

import numpy as np
from mpyc.runtime import mpc


async def main() -> None:
    """Shares the input, adds all the shares and opens the sum."""
    # Left alone, MPyC listens on every interface.
    loop = asyncio.get_running_loop()
    on_loopback = functools.partial(loop.create_server, host="127.0.0.1")
    loop.create_server = on_loopback  # type: ignore[method-assign]

    own = np.load(sys.argv[-1]).astype(np.int64)
    secure = mpc.SecFld(2**31 - 1)
    await mpc.start()
    start = time.perf_counter()
    first, *rest = mpc.input(secure.array(own))
    total = await mpc.output(sum(rest, first))
    seconds = time.perf_counter() - start
    sent = sum(p.protocol.nbytes_sent for p in mpc.parties if p.pid != mpc.pid)
    await mpc.shutdown()
    print(json.dumps({"seconds": seconds, "bytes": sent, "sum": total.value.tolist()}))


mpc.run(main())
