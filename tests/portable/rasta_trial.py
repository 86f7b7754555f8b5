"""Runs two RaSTA endpoints through losses with every option, on either interpreter."""

from hashlib import sha256

from trackproof.link.rasta import Endpoint, Settings


def trial(safety_code, check_code):
    settings = Settings(
        1, 0xFFFFFFF0, safety_code=safety_code, check_code=check_code, start_state=b"\xf1" * 16
    )
    ends = [Endpoint(each, lambda: 0xFFFFFFFA) for each in (settings, settings.mirrored())]
    wire, got, start = sha256(), [], 0xFFFFFF00
    for end in ends:
        end.open(start)
    for cycle in range(1, 20):
        now_ms = (start + 50 * cycle) & 0x3FFFFFFF
        for end, other in (ends, ends[::-1]):
            if 3 <= cycle < 13:
                end.send(bytes([cycle]) * (7 * cycle))
            datagrams, messages = end.poll(now_ms)
            got += messages
            for datagram in datagrams:
                wire.update(datagram)
                got += other.receive(now_ms, 0, datagram[:-1] + bytes([datagram[-1] ^ 1, 0]))
                if cycle != 5:
                    got += other.receive(now_ms, 1, datagram)
    ends[0].close(now_ms)
    ends[1].receive(now_ms, 1, ends[0].poll(now_ms)[0][0])
    print(len(got), ends[0].retransmissions, ends[1].closure, ends[1].paths)
    print(sha256(b"".join(got) + wire.digest()).digest().hex(), sorted(ends[1].drops.items()))


for size, option in zip((0, 8, 16, 8, 16), "ABCDE"):
    trial(size, option)
