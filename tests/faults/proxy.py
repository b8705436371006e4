"""A load balancer on loopback that loses and repeats messages."""

import asyncio
import random
import re
import threading
from collections import Counter
from contextlib import closing, suppress

_GONE = (OSError, asyncio.IncompleteReadError)
_FAULTS = ("lost request", "lost reply", "cut reply", "repeated request", "late repeat")


async def read_message(reader):
    head = await reader.readuntil(b"\r\n\r\n")
    length = re.search(rb"(?i)\r\ncontent-length: (\d+)", head)
    return head + await reader.readexactly(int(length[1]) if length else 0)


class FaultyProxy:
    """Each request goes to any server that is up, and meets a fault with the chance `share`."""

    def __init__(self, ports, share, seed):
        self.faults, self.statuses = Counter(), Counter()
        self._ports, self._share, self._draws = ports, share, random.Random(seed)
        self._late = set()
        self._listening = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._listen()))

    def __enter__(self):
        self._thread.start()
        self._listening.wait()
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()

    async def _listen(self):
        self._loop, self._stop = asyncio.get_running_loop(), asyncio.Event()
        with closing(await asyncio.start_server(self._serve, "127.0.0.1", 0)) as server:
            self.url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            self._listening.set()
            await self._stop.wait()

    async def _serve(self, reader, writer):
        with closing(writer), suppress(*_GONE, asyncio.CancelledError):
            while True:
                request = await read_message(reader)
                fault = self._draws.choice(_FAULTS) if self._draws.random() < self._share else None
                self.faults.update([fault] if fault else [])
                if fault == "lost request":
                    return
                if fault == "repeated request":
                    reply, _ = await asyncio.gather(self._forward(request), self._forward(request))
                else:
                    reply = await self._forward(request)
                if fault == "late repeat":
                    self._late.add(task := asyncio.create_task(self._repeat(request)))
                    task.add_done_callback(self._late.discard)
                if fault in ("lost reply", "cut reply"):
                    writer.write(reply[:-5] if fault == "cut reply" else b"")
                    return
                writer.write(reply)

    async def _repeat(self, request):
        await asyncio.sleep(self._draws.random())
        with suppress(*_GONE):
            await self._forward(request)

    async def _forward(self, request):
        for port in self._draws.sample(self._ports, len(self._ports)):
            try:
                reader, writer = await asyncio.open_connection("127.0.0.1", port)
            except ConnectionRefusedError:
                continue
            with closing(writer):
                writer.write(request)
                reply = await read_message(reader)
            self.statuses[int(reply.split()[1])] += 1
            return reply
        raise ConnectionRefusedError
