"""What RaSTA's safety code costs, against the vital link's MAC, and a whole PDU against that code.

Run: python -m tests.benchmarks.rasta
"""

from timeit import repeat

from trackproof.link.mac import Key
from trackproof.link.rasta import Endpoint, Settings
from trackproof.link.rasta.md4 import md4

MESSAGE = bytes(50)  # The size of an occupancy status, roughly.


def seconds(work):
    return min(repeat(work, number=300, repeat=9)) / 300


def main():
    settings = Settings(1, 2)
    client, server = (Endpoint(each, lambda: 1) for each in (settings, settings.mirrored()))

    def exchange():
        client.send(MESSAGE)
        for end, other in ((client, server), (server, client)):
            for datagram in end.poll(0)[0]:
                other.receive(0, 0, datagram)
                other.receive(0, 1, datagram)

    client.open(0)
    server.open(0)
    unsealed, key = bytes(30) + MESSAGE, Key(b"key")
    code, mac = seconds(lambda: md4(unsealed)), seconds(lambda: key.sign(unsealed))
    whole = seconds(exchange)
    assert server.up
    print(f"a safety code: {code * 1e6:.0f} µs, {code / mac:.0f} times the vital link's MAC")
    print(f"a message, sent and received: {whole * 1e6:.0f} µs, {whole / code:.1f} safety codes")


if __name__ == "__main__":
    main()
