"""Panel clients: `crowd.py PORT TOKEN COUNT`. It says so each time that all have had a new state.

Each holds a stream open, as the page does, and one in ten keeps paging through the log.
"""

import asyncio
import sys

port, token, count = int(sys.argv[1]), sys.argv[2], int(sys.argv[3])


async def get(path):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    lines = [f"GET /api/v1/{path} HTTP/1.1", f"Host: 127.0.0.1:{port}", "Connection: close"]
    writer.write("\r\n".join([*lines, f"Authorization: Bearer {token}", "", ""]).encode())
    return reader, writer


async def watch(number, served):
    reader, _keep_open = await get("stream")
    while data := await reader.read(1 << 16):
        if b"event: state" in data:
            served.add(number)
        if len(served) == count:
            served.clear()
            print("all are served", flush=True)
    raise EOFError(f"stream {number} was ended")


async def browse():
    while True:
        reader, writer = await get("events?newest_first=true&limit=100")
        await reader.read()
        writer.close()
        await asyncio.sleep(1)


async def main():
    served = set()
    watchers = [watch(number, served) for number in range(count)]
    await asyncio.gather(*watchers, *(browse() for _ in range(count // 10)))


asyncio.run(main())
