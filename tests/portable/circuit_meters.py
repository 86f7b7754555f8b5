"""Feeds each track circuit's meter, and a detector behind it. Both Pythons must print the same."""

import json
import sys

from trackproof.head.ac_meter import AcMeter
from trackproof.head.circuit_meter import DcMeter
from trackproof.head.coded_meter import CodedMeter
from trackproof.head.impulse_meter import ImpulseMeter
from trackproof.vital.inputs import Timing
from trackproof.vital.metered_circuit import MeteredCircuit, Receiver
from trackproof.vital.reading import Reading

METERS = {"dc": DcMeter, "ac": AcMeter, "coded": CodedMeter, "impulse": ImpulseMeter}

with open(sys.argv[1]) as file:
    cases = json.load(file)
for kind, settings, row, polls in cases:
    meter = METERS[kind](tuple(settings))
    reading = Reading(Timing((50, 15, 300, 300, 180, 1000, 30_000)), meter.check)
    detector = MeteredCircuit([Receiver(reading, tuple(row))])
    for number, samples in enumerate(polls):
        meter.take(samples)
        said = (meter.flags, meter.blocks, meter.events, meter.check) + meter.values
        reading.report(50 * number, 1, said)
        reading.age(50 * number + 15)
        detector.evaluate(50 * number + 15)
        print(kind, detector.state, *said)
