import os
import re

import pytest

from tests.profiles.wirings import (
    ADAM,
    IO,
    NAMES,
    PI,
    RELAY,
    SIDING,
    WAGO,
    design,
    refusal,
    timing,
    wired,
    wiring_text,
)
from tests.support import unix_only
from trackproof.channel.image import Image
from trackproof_profiles.boards.library import board_profiles
from trackproof_profiles.design import load_design
from trackproof_profiles.files.document import InputError
from trackproof_profiles.rules.review import find
from trackproof_profiles.wiring import model, standard
from trackproof_profiles.wiring.connections import connections
from trackproof_profiles.wiring.port_file import port_file


def test_the_wirings_use_every_shipped_profile_and_kind_of_line():
    wirings = [wired(name) for name in NAMES]
    assert {b.profile.name for w in wirings for b in w.boards()} == set(board_profiles())
    kinds = {line.kind for wiring in wirings for line in wiring.lines()}
    assert kinds == {model.SERIAL, model.TCP, model.GPIO, model.GPIO_HEAD, model.LOCAL}
    for name, wiring in zip(NAMES, wirings, strict=True):
        assert {board.profile.name for board in wiring.dynamic_boards()} == {name}


def test_terminals_are_numbered_as_on_the_board_and_boards_reach_their_last_pin():
    wiring = wired(IO)
    relay, read_back = wiring.outputs["2AT"][1], wiring.read_backs["2AT"][1]
    assert (relay.bit, read_back.bit, read_back.front) == (3, 2, False)  # DO4 and DI3, from 1.
    assert (relay.board.inputs, relay.board.relays, relay.board.address) == (7, 4, 9)
    assert wired(ADAM).outputs["2AT"][0].bit == 2  # DO2, from 0.
    assert wired(IO, ('"io.DI3 back"', '"io. di 3  BACK"'), ('"io.DO4"', '"io.4"')) == wiring


def test_ports_and_their_defaults():
    keys = 'baud = 57600, parity = "even", stop_bits = 2, echo = true, latency_ms = 0'
    wiring = wired(WAGO, ('a-h3" }', f'a-h3", {keys} }}'), ("127.0.0.1:15031", "[2001:DB8:0::1]"))
    a, b = (decoder.line for decoder in wiring.heads["H3"])
    assert a == model.Line("A-h3", 0, 57600, "serial", "/dev/trackproof/a-h3", "even", 2, True, 0)
    assert b == model.Line("B-h3", 1, 115200, "serial", "/dev/trackproof/b-h3", latency_ms=2)
    assert wiring.outputs["51T"][0].board.line.address == "[2001:db8::1]:502"
    assert [line.address for line in (*wiring.crosslink, *wiring.consoles)] == [
        "crosslink.sock",
        "crosslink.sock",
        "console-A.sock",
        "console-B.sock",
    ]


def test_b_takes_all_but_identities_from_a():
    made = design(wiring_text(IO, ('computer = "left"', 'computer = "left"\nidentity = 7')))
    wiring = made.units[0].wiring
    channels, decoders, _ = standard.identities(made.site)
    assert wiring.identities == (7, channels[1])
    assert [d.identity for d in wiring.heads["H3"]] == [3003, decoders["H3"][1]]
    assert [(d.line.name, d.address) for d in wiring.heads["H2"]] == [
        ("A-heads", 2),
        ("B-heads", 2),
    ]
    assert [pin.front for pin in wired(RELAY).track_relays["2AT"]] == [True, False]


def test_the_panel_and_sensors():
    wiring = wired(WAGO, ('"unconditional", sections = ["*"]', '"preparatory", sections = "*"'))
    assert wiring.buttons["signaller"].sections == ("51T", "SAT")  # 2AT has no such reset.
    assert wiring.buttons["technician"].sections == ("51T", "SAT", "2AT")
    assert (wiring.buttons["prepare"].key, wiring.keys["enable"][1].bit) == ("enable", 15)
    assert [lamp.in_series for lamp in wiring.lamps.values()] == [True, False]
    assert [s.name for s in wired(ADAM).sensors.values()] == ["namur", "namur", "frauscher-rsr110"]


def test_a_device_can_be_renamed_with_no_change_to_the_image():
    images = [
        design(wiring_text(WAGO, *change)).units[0].image
        for change in ([], [("a-h3", "spare"), (":15031", ":502")], [("io.DO3", "io.DO4")])
    ]
    assert images[0] == images[1] != images[2]


FLOOD = [('at = "main@100"', 'at = "main@100", extra_contacts = ["flood"]')]
WITH_FLOOD = ("[A.keys]", '[A.extra_contacts]\nflood = "io.DI20"\n[A.keys]')


def test_extra_contacts():
    assert wired(WAGO, WITH_FLOOD, site=FLOOD).extra_contacts["flood"][1].bit == 19
    assert "extra contact flood isn't wired" in refusal(wiring_text(WAGO), site=FLOOD)[1]
    back = wiring_text(WAGO, WITH_FLOOD, ("DI20", "DI20 back"))
    assert "needs a front contact" in refusal(back, site=FLOOD)[1]


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "cause"),
    [
        # Outputs that wouldn't drop.
        (ADAM, '"io.DO0"', '"track.DO0"', "51T =", "steps of 1 s, and none lies between"),
        (RELAY, '"out.CH1"', '"in.DIO1"', "51T =", "use it for inputs only"),
        (RELAY, 'device = "/dev/trackproof/a-relays"', 'host = "::1"', "51T =", "behind a gateway"),
        (RELAY, '"in.DIO0"', '"out.CH8"', "test_bits", "wear out the relays"),
        # What the channels may not share.
        (RELAY, "/b-relays", "//x/../a-relays", "//x", "are the same device"),
        (RELAY, "127.0.0.1:15012", "LocalHost.:15011", "LocalHost", "are the same host"),
        (RELAY, "127.0.0.1:15012", "[::ffff:127.0.0.2]:15011", "ffff", "are the same host"),
        (IO, '"right"', '"LEFT"', "crosslink =", "takes this line from A"),
        (PI, "[B]\n", '[B]\nports.header.gpio = "gpiochip0"\n', "gpiochip0", "give the label"),
        (RELAY, "[B]\n", '[B]\ntest_bits = [{ output = "A.in.DIO1", input = "in.DI7" }]\n',
         "A.in", "is channel A's"),
        # Buses.
        (RELAY, 'a-relays" }', 'a-relays", baud = 4800 }', "a-relays", "at 4800 baud"),
        (RELAY, "baud = 230400 }", "baud = 57600 }", "b-heads", "line B-heads needs"),
        (WAGO, "latency_ms = 12", "latency_ms = 60", "h1 =", "line A-h1 needs"),
        (WAGO, "format = 1", "format = 1\nrelay_drop_ms = 150", "relay_drop", "reaction_s is 0.5"),
        (RELAY, 'a-relays" }', 'a-relays", baud = 230400 }', "out =", "can't run at"),
        (IO, "address = 2 }", "address = 1 }", "H2 =", "already used by head H1"),
        (ADAM, "address = 2", "address = 1", "H3 = {", "already used by board io"),
        (IO, "address = 9", "address = 248", "io = { pro", "1 to 247"),
        (WAGO, '"h1", address = 1', '"h1"', "H1 =", "bare frames can't cross a network"),
        (WAGO, '"h1", address = 1', '"coupler", address = 2', "H1 =", "is already board io"),
        (WAGO, 'port = "coupler"', 'port = "h3"', "io =", "needs a port with host"),
        (WAGO, ":15033", ":15031", "h1 =", "name it once"),
        (IO, "identity = 3003", "identity = 0", "H3 =", "at least 1"),
        (IO, "address = 2 }", "address = 2, identity = 3003 }", "H3 =", "already that of"),
        # The cross-link and the console.
        (IO, 'H1 = { port = "heads"', 'H1 = { port = "crosslink"', "H1 =", "can't share its port"),
        (IO, "trackproof/io", "trackproof/crosslink", "io = { dev", "needs one to itself"),
        (IO, "crosslink = {", "console = {", "[A.ports]", 'serial port named "crosslink"'),
        (IO, 'device = "/dev/trackproof/crosslink"', 'socket = "a.sock"', "a.sock", "join two"),
        (IO, 'crosslink" }', 'crosslink", echo = true }', "crosslink =", "talk at once"),
        (IO, "[B]\n", '[B]\nports.crosslink = { device = "/dev/x", baud = 9600 }\n', "9600",
         "ends differ"),
        (WAGO, "[A.ports]", '[A.ports]\nconsole.socket = "crosslink.sock"', "console", "to itself"),
        (WAGO, "[A.ports]", '[A.ports]\nconsole.socket = "../keys"', "console", "not a socket"),
        (IO, 'computer = "right"\n', "", "[B]", "of both channels, or of neither"),
        # Pins.
        (IO, '"io.DI2 back"', '"io.DI4"', "SAT =", "io.DI4 is already used by track circuit 2AT"),
        (IO, '"io.DO2"', '"io.1"', "SAT =", "already used by the relay of 51T"),
        (IO, '"io.DI4"', '"io.DI0"', "2AT =", "which has DI1 to DI8"),
        (IO, '"io.DI4"', '"io.DI9"', "2AT =", "which has DI1 to DI8"),
        (IO, '"io.DI4"', '"io.DO8"', "2AT =", "is not an input"),
        (IO, '"io.DI4"', '"DI4"', "2AT =", "write BOARD.TERMINAL"),
        (IO, '"io.DI4"', '"oi.DI4"', "2AT =", 'did you mean "io"'),
        (IO, '"io.DI4"', '"io.DI4 back"', "2AT =", "a cut cable would show it clear"),
        (IO, '"io.DI5"', '"io.DI5 back"', "51T =", "needs a front contact"),
        (IO, '"io.DO1"', '"io.DO1 back"', "51T =", "an output has no back contact"),
        (RELAY, '"in.DI3"', '"out.1"', "2AT =", "has none"),
        (PI, "pi.GPIO12", "pi.GPIO4", "51T =", "already used by the relay of 51T"),
        (PI, "pi.GPIO19", "pi.GPIO23", "2AT =", "already used by head H3"),
        (PI, "pi.GPIO19", "pi.GPIO1", "2AT =", "is reserved"),
        (PI, "24, 25]", "24, 28]", "H3 =", "and not GPIO28"),
        (PI, ", 24, 25]", "]", "H3 =", "a broken wire could read as no wheel"),
        # What is left out, or isn't the site's.
        (IO, 'H2 = { port = "heads", address = 2 }\n', "", "[A.heads]", "head H2 isn't wired"),
        (IO, "H2 =", "H22 =", "H22", 'did you mean "H2"'),
        (RELAY, '2AT = "in.DI3"\n', "", "[A.track_relays]", "is wired only in channel B"),
        (IO, ', read_back = "io.DI1 back"', "", "51T =", "a weld can be found only"),
        (IO, 'relay = "io.DO1", ', "", "51T =", "only a shadow trial"),
        (IO, "[B]\n", '[B]\noutputs.SAT = { relay = "io.2", read_back = "io.2" }\n', "outputs.SAT",
         "the other channel has it"),
        (IO, '"waveshare-rtu-io-8ch"', '"waveshare-io"', "io = { pro", "did you mean"),
        (IO, '"frauscher-rsr110"', '"rsr"', "sensor =", "unknown sensor profile"),
        (IO, "device =", "devise =", "devise", 'did you mean "device"'),
        (IO, "/dev/trackproof/io", "ttyUSB0", "ttyUSB0", '"/dev/ttyUSB0"'),
        (IO, "/dev/trackproof/io", "~/tty", "~/tty", "whole path"),
        (WAGO, "127.0.0.1:15031", "127.0.0.010", "coupler =", "is not a host"),
        (IO, "format = 1", "format = 2", "format", "reads only 1"),
        # The panel.
        (WAGO, '["51T", "SAT"]', '["51T", "2AT"]', "prepare =", '2AT doesn\'t allow "preparatory"'),
        (WAGO, '"unconditional"', '"conditional"', "signaller =", "no section allows"),
        (WAGO, 'key = "enable"', 'key = "enabel"', "prepare =", 'did you mean "enable"'),
        (WAGO, "[A.keys]", '[A.keys]\nspare = "io.DI20"', "spare", "guards nothing"),
        (WAGO, 'prepare = "io.DI9"\n', "", "[A.buttons]", "button prepare isn't wired"),
        (WAGO, 'section = "51T"', 'section = "52T"', "51T-clear =", "unknown section"),
    ],
)  # fmt: skip
def test_refusals(name, old, new, line, cause):
    blamed, said = refusal(wiring_text(name, (old, new)))
    assert cause in said
    assert line in blamed


def test_a_host_is_one_board_whatever_its_port_or_computer():
    hosts = [("127.0.0.1:15031", "192.0.2.1"), ("127.0.0.1:15032", "[::ffff:192.0.2.1]:503")]
    link = ("[A.ports]", '[A.ports]\ncrosslink = { device = "/dev/link" }')
    apart = [("[A]", '[A]\ncomputer = "a"'), ("[B]", '[B]\ncomputer = "b"'), link]
    for computers in ([], apart):
        assert "are the same host" in refusal(wiring_text(WAGO, *hosts, *computers))[1]
    assert wired(WAGO, (":15032", ":15031"), *apart).computers == ("a", "b")  # Each has a loopback.


def test_one_pi_lends_its_pins_to_one_channel():
    ports = 'heads = { device = "/dev/b-heads" }\nheader = { gpio = "%s" }'
    alone = [('"pi-b"', '"pi-a"'), ('crosslink = { device = "/dev/serial0", latency_ms = 0 }', "")]
    text = wiring_text(PI, *alone) + "[B.ports]\n" + ports
    assert "are the same GPIO chip" in refusal(text % "pinctrl-bcm2711")[1]
    assert design(text % "another-chip").units[0].wiring.computers == ("pi-a", "pi-a")


@unix_only
def test_a_link_to_a_device_is_that_device(tmp_path):
    master, slave = os.openpty()
    try:
        (tmp_path / "by-id").symlink_to(os.ttyname(slave))
        names = [("/dev/trackproof/a-h3", os.ttyname(slave))]
        names += [("/dev/trackproof/b-h3", str(tmp_path / "by-id"))]
        assert "are the same device" in refusal(wiring_text(WAGO, *names))[1]
    finally:
        os.close(master)
        os.close(slave)


@pytest.mark.parametrize("names", [("COM3", r"\\\\.\\com3"), ("/dev/cu.usb1", "/dev/tty.usb1")])
def test_other_systems_spellings(names):
    changes = zip(("/dev/trackproof/a-h3", "/dev/trackproof/b-h3"), names, strict=True)
    assert "are the same device" in refusal(wiring_text(WAGO, *changes))[1]


@pytest.mark.parametrize(("name", "folder"), [(IO, "boards"), ("frauscher-rsr110", "sensors")])
def test_a_profile_that_lies_beside_the_wiring_is_shown_its_place(tmp_path, name, folder):
    (tmp_path / "wiring.toml").write_text(wiring_text(IO, (f'"{name}"', '"ours"')))
    (tmp_path / "ours.toml").touch()
    with pytest.raises(InputError, match=f'"ours" into {folder}/'):
        load_design(SIDING, tmp_path / "wiring.toml")
    with pytest.raises(InputError, match="a wiring file, but a site is wanted"):
        load_design(tmp_path / "wiring.toml", SIDING)


def test_a_watchdog_must_fit_the_sites_timings():
    text = wiring_text(WAGO)
    assert "steps of 0.1 s" in refusal(text, site=timing(output_watchdog_s=0.19))[1]
    assert design(text, site=timing(output_watchdog_s=0.2))
    slow = timing(output_watchdog_s=1, reaction_s=1.3)
    assert "keeps its connection" in refusal(wiring_text(RELAY, ("out.CH1", "in.1")), site=slow)[1]
    adam = [("[B.boards]\ntrack", "[B.boards]\n#"), ('"io.DO0"', '"track.DO0"')]
    assert wired(ADAM, *adam, site=slow).outputs["51T"][0].board.name == "track"
    with pytest.raises(InputError, match=r"siding\.toml:\d+: output_watchdog_s is 0\.1,"):
        design(text, site=timing(output_watchdog_s=0.1))


@pytest.mark.parametrize("name", NAMES)
def test_a_shadow_writes_to_nothing_real(name):
    real, shadow = wired(name), wired(name, shadow=True)
    assert {pin.board.line.kind for pin in shadow.output_pins()} == {model.PHANTOM}
    assert {board.line.kind for board in shadow.boards() if board.relays} == {model.PHANTOM}
    assert list(shadow.outputs) == list(shadow.read_backs) == list(real.outputs)
    bits = [
        {n: p[0].bit for n, p in group.items()} for group in (shadow.existing, real.interlocking)
    ]
    assert (bits[0], shadow.interlocking, list(shadow.buttons)) == (bits[1], {}, list(real.buttons))


def test_a_shadow_needs_no_relays():
    text = re.sub(r'relay = "[^"]*", read_back = "[^"]*", ', "", wiring_text(IO))
    assert design(text, shadow=True).units == design(wiring_text(IO), shadow=True).units
    bare = design(re.sub(r"(?m)^.*interlocking.*$", "", text), shadow=True)
    assert any("nothing to compare with" in finding.text for finding in find(bare))
    assert load_design(SIDING, shadow=True).units[0].wiring.outputs["2AT"][0].board.inputs == 3


@pytest.mark.parametrize(
    ("name", "old", "new", "note"),
    [
        (WAGO, '"*"], role = "signaller"', '"*"], role = "technician"', "takes two roles"),
        (WAGO, '"unblock"', '"block"', 'none for "unblock"'),
        (WAGO, "/dev/trackproof/a-h3", "/dev/ttyUSB0", "port A-h3: USB adapters are numbered"),
        (WAGO, "127.0.0.1:15031", "coupler.example", "port A-coupler: a host name isn't looked up"),
        (WAGO, "test_bits", "#", "boards A-io and B-io: there is no test bit"),
        (WAGO, "DI2 back", "DI2", "section SAT: a front contact is read back"),
        (PI, "GPIO19", "GPIO15", "port A-crosslink: on most Pis this UART is GPIO14"),
        (WAGO, "sensor =", "#", "heads H1, H2 and H3: no sensor is named"),
        (WAGO, '"frauscher-rsr110"', '"tiefenbach-g94"', "below the line speed"),
        (WAGO, "[B.ports]", '[B.ports]\nspare.device = "/dev/x"', "port B-spare"),
        (IO, "[A.boards]", '[A.boards]\nx = { profile = "adam-4055", port = "io" }', "board A-x"),
    ],
)
def test_findings_that_an_edit_brings(name, old, new, note):
    def found(*changes):
        return [each for each in find(design(wiring_text(name, *changes))) if note in each.text]

    assert not found()
    assert [each.in_wiring for each in found((old, new))] == [True]


def test_findings_of_the_wirings_as_they_are():
    notes = {name: " ".join(f.text for f in find(design(wiring_text(name)))) for name in NAMES}

    def having(words):
        return [name for name in NAMES if words in notes[name]]

    assert having("no reset is wired") == [RELAY, IO, ADAM, PI]
    assert having("one computer") == [RELAY, ADAM, WAGO]
    assert having("set it to 0.3 s and test it") == [ADAM]
    assert having("recalled") == NAMES


ODD = [
    '""',
    '"io.DI1"',
    '"crosslink"',
    '"\\u0000.1"',
    '"h1"',
    "0",
    "255",
    "65536",
    "[]",
    "{}",
    "true",
]


def slips(text):
    """Each line left out, and each value replaced."""
    for found in re.finditer(r"(?m)^[^#\n].*\n", text):
        yield text[: found.start()] + text[found.end() :]
    for found in re.finditer(r'"[^"\n]*"|(?<== )\d+', text):
        for odd in ODD:
            yield text[: found.start()] + odd + text[found.end() :]


def survives(text, shadow):
    try:
        made = design(text, shadow=shadow)
    except InputError as error:
        assert str(error).isprintable()  # noqa: PT017
        return False
    find(made)
    port_file(made.units[0].wiring)
    connections(made.units[0].wiring, made.site, {})
    return bool(Image(made.units[0].image))


@pytest.mark.parametrize("name", NAMES)
def test_a_slip_is_refused_or_gives_an_image_that_a_channel_takes(name):
    texts = list(slips(wiring_text(name)))[::13]
    assert {survives(text, shadow=index % 3 == 0) for index, text in enumerate(texts)} == {0, 1}
