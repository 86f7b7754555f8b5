"""The wiring of links between units, and of paths to an interlocking."""

import pytest

from tests.profiles import wirings
from tests.profiles.wirings import unit_design, unit_text
from trackproof_profiles.files.document import InputError
from trackproof_profiles.wiring.findings import wiring_findings
from trackproof_profiles.wiring.model import PHANTOM, UDP, UNIT_TCP
from trackproof_profiles.wiring.port_file import port_entries

WEST = 'udp = "192.0.2.11:7001", listen = "192.0.2.21:7001"'
CROSSLINK = 'device = "/dev/trackproof/crosslink", baud = 460800'
PATHS = 'paths = ["ixl-1", "ixl-2"]'
B_PORTS = unit_text("Birch").partition("[B.ports]\n")[2]
BOARD = '[A.boards]\nio = { profile = "adam-4055", port = "heads" }\n'


def unit(name, *replacements, **options):
    return unit_design(unit_text(name, *replacements), **options).narrowed().units[0]


def notes(*replacements):
    found = wiring_findings(unit_design(unit_text("Birch", *replacements)))
    return "\n".join(text for _, _, text in found)


def test_links_and_paths_get_their_ports_and_both_ends_of_a_link_fit():
    birch, cedar = unit("Birch").wiring, unit("Cedar").wiring
    assert [line.kind for line in birch.network_lines()] == [UDP, UDP, UNIT_TCP, UNIT_TCP, UDP, UDP]
    assert {line.unit for line in birch.lines()} == {"Birch"}
    assert birch.links["Cedar"].key_number == cedar.links["Birch"].key_number
    here, there = port_entries(birch), port_entries(cedar)
    assert (here["A-ixl-2"]["address"], here["A-ixl-2"]["listen"]) == (
        "203.0.113.1:8889",
        "203.0.113.21:9999",
    )
    for letter in "AB":
        ours, theirs = here[f"{letter}-east"], there[f"{letter}-west"]
        assert (ours["listens"], theirs["listens"]) == (True, False)
        assert (ours["greeting"], ours["listen"]) == (theirs["greeting"], theirs["address"])
    assert here["A-east"]["greeting"] != here["B-east"]["greeting"]


def test_addresses_stay_out_of_the_image():
    assert unit("Birch").image == unit("Birch", ("11:7001", "99:1")).image


@pytest.mark.parametrize(
    ("keys", "address", "listen"),
    [
        ("udp = 7001, listen = 7002", "127.0.0.1:7001", "127.0.0.1:7002"),
        ('UDP = "[::1]:7001", listen = ":7002"', "[::1]:7001", "[::1]:7002"),
        ('udp = "[FD00::0:1]:7", listen = "[::]:7"', "[fd00::1]:7", "[::]:7"),
        ('udp = "[FE80::1%enP4]:7", listen = "[::]:7"', "[fe80::1%enP4]:7", "[::]:7"),
        ('udp = "Alder.Example.:7", listen = "0.0.0.0:7"', "alder.example:7", "0.0.0.0:7"),
    ],
)
def test_an_address_may_be_a_bare_port_ipv6_or_a_name(keys, address, listen):
    line = unit("Birch", (WEST, keys)).wiring.links["Alder"].lines[0]
    assert (line.address, line.listen) == (address, listen)


@pytest.mark.parametrize(
    ("old", "new", "blamed", "cause"),
    [
        ('Cedar = "east"', "", "[A.links]", "the link to unit Cedar isn't wired in channel A"),
        ('Cedar = "east"', 'Ceder = "east"', "Ceder", "Cedar"),
        ('Cedar = "east"', 'Birch = "east"', "Birch", "this file wires unit Birch itself"),
        ('Cedar = "east"', 'Cedar = "eats"', "Cedar", '"east"'),
        ('Cedar = "east"', 'Cedar = "west"', "Cedar", "A-west already carries the link to Alder"),
        ('Cedar = "east"', 'Cedar = "heads"', "Cedar", "A-heads is a serial port"),
        ('Cedar = "east"', 'Cedar = "crosslink"', "Cedar", "can't share its port"),
        ('H3 = { port = "heads"', 'H3 = { port = "west"', "H3", "is for another unit"),
        ("H3 = { port", "H2 = { port", "H2", "belongs to unit Alder, and this file wires Birch"),
        ("[B]", "[A.outputs]\nAT = {}\n[B]", "AT", "section AT belongs to unit Alder"),
        ("[B]", "[A.outputs]\nBT = {}\n[B]", "BT", "if neither channel lists it"),
        ("[A]", '[sensors]\nH1 = "x"\n[A]', "H1", "head H1 belongs to unit Alder"),
        (PATHS, "", "[A]", "SCI-TDS needs one or two paths to IXL"),
        (PATHS, 'paths = ["ixl-1", "ixl-2", "west"]', "paths", "2"),
        ('same_as = "A"', 'same_as = "A"\npaths = ["west"]', "paths", "only channel A talks"),
        ("ixl-2 = { udp", "ixl-2 = { tcp", "paths", "RaSTA runs over UDP"),
        ("203.0.113.1:8889", "198.51.100.1:8888", "ixl-2", "each path needs its own"),
        ("203.0.113.21:9999", "198.51.100.21:9998", "ixl-2", "both listen on"),
        ("203.0.113.21:9999", "0.0.0.0:7001", "ixl-2", "A-west and A-ixl-2 both listen on"),
        ("192.0.2.21:7001", "0.0.0.0:9999", "ixl-2", "A-west and A-ixl-2 both listen on"),
        (B_PORTS, "", "west", "both listen on 192.0.2.21:7001; give each its own address or port"),
        ("192.0.2.12:7001", "192.0.2.11:7001", "west", "A talks to the neighbour's A"),
        ("192.0.2.12:7001", "192.0.2.21:7001", "west", "this unit's own A-west listens"),
        (WEST, 'udp = "192.0.2.11:7001"', "west", 'lacks the key "listen"'),
        (WEST, 'tcp = "192.0.2.11"', "west", "for a Modbus TCP board, write host"),
        (WEST, 'udp = "192.0.2.11", listen = 1', "west", "is not an address and a port"),
        (WEST, "udp = 70000, listen = 1", "west", "from 1 to 65535"),
        (WEST, "udp = 1, listen = 0", "west", "from 1 to 65535"),
        (WEST, "udp = 1, listen = true", "west", "listen"),
        (WEST, "udp = 1, listen = 1", "west", "is this port itself"),
        (WEST, 'udp = "0.0.0.0:1", listen = 2', "west", "not the address of one device"),
        (WEST, 'udp = "192.0.2.11:1", listen = 1', "west", "is on loopback, which"),
        (WEST, 'udp = "192.0.2.11:1", listen = "[fd00::1]:1"', "west", "both be IPv4, or both"),
        (WEST, WEST + ", latency_ms = 400", "west", "whose latency_ms is 400"),
        (CROSSLINK, "udp = 1, listen = 2", "cross", "serial"),
    ],
)  # fmt: skip
def test_a_mistake_is_refused_at_its_line(old, new, blamed, cause):
    text = unit_text("Birch", (old, new))
    with pytest.raises(InputError) as caught:
        unit_design(text)
    assert cause in caught.value.cause
    assert "wiring.toml:" in str(caught.value)
    assert text.split("\n")[caught.value.line - 1].startswith(blamed)


def test_on_one_computer_b_needs_ports_of_its_own_and_on_two_loopback_may_repeat():
    taken = 'west = { tcp = "192.0.2.22:7003", listen = "192.0.2.31:7003" }'
    with pytest.raises(InputError, match=r"both listen on .* takes this line from A"):
        unit("Cedar", (taken, ""))
    east = 'tcp = "192.0.2.31:7002", listen = "192.0.2.21:7002"'
    local = [(B_PORTS, ""), (WEST, "udp = 1, listen = 2"), (east, "tcp = 1, listen = 2")]
    assert len(unit("Birch", *local).wiring.network_lines()) == 6


def test_links_and_paths_that_the_site_has_no_use_for_are_refused():
    with pytest.raises(InputError, match="Cedar and Alder have no head or section in common"):
        unit("Cedar", ('Birch = "west"', 'Alder = "west"'))
    with pytest.raises(InputError, match="unit Cedar has no sci_tds table"):
        unit("Cedar", ("[A.ports]", '[A]\npaths = "west"\n[A.ports]'))
    text = wirings.wiring_text(wirings.ADAM) + '\n[B.links]\nAlder = "west"\n'
    assert "the site has no [units]" in wirings.refusal(text)[1]


def test_only_a_section_that_sci_tds_reports_may_go_without_relays():
    wiring = unit("Birch").wiring
    assert {board.line.kind for board in wiring.boards()} == {PHANTOM}
    assert not wiring.is_shadow
    relay = BOARD + '[A.outputs]\nBT = { relay = "io.DO0", read_back = "io.DI0 back" }\n'
    own_port = ("west =", 'cab = { device = "/dev/cab" }\nwest =')
    mixed = unit("Birch", own_port, ("[B]", relay.replace('"heads"', '"cab"') + "[B]")).wiring
    assert [(name, mixed.has_relay(name)) for name in mixed.outputs] == [
        ("AB", False),
        ("BT", True),
    ]
    with pytest.raises(InputError, match="section AB isn't wired"):
        unit("Birch", site=[("rasta_id", 'sections = ["BT"]\nrasta_id')])


@pytest.mark.parametrize("change", [(PATHS, PATHS), (PATHS, 'paths = "ixl-1"')])
def test_a_shadow_keeps_its_links_and_tells_no_interlocking(change):
    shadow = unit("Birch", change, shadow=True)
    assert (shadow.sci_tds, shadow.wiring.paths, shadow.wiring.is_shadow) == (None, (), True)
    assert list(shadow.wiring.links) == ["Alder", "Cedar"]


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("203.0.113.21", "198.51.100.21", "both paths use this unit's address 198.51.100.21"),
        ("203.0.113.1:", "198.51.100.1:", "both paths use the interlocking's address"),
        (PATHS, 'paths = "ixl-1"', "there is one path to the interlocking"),
        (PATHS, 'paths = "ixl-1"', "nothing is wired to port A-ixl-2"),
        ("192.0.2.21:7001", "0.0.0.0:7001", "port A-west: write the one address to listen on"),
        ("192.0.2.11", "alder-a", "port A-west: a host name needs a name server"),
    ],
)
def test_what_is_doubtful_gets_a_note(old, new, note):
    assert note in notes((old, new))
    assert note not in notes()


def test_the_start_state_is_remarked_on_only_beyond_loopback():
    assert "standard start state" in notes()
    hosts = ("198.51.100.1:", "198.51.100.21:", "203.0.113.1:", "203.0.113.21:")
    text = notes(*((host, "") for host in hosts))
    assert not any(word in text for word in ("start state", "both paths", "front contact"))


def test_a_section_that_the_interlocking_can_reset_by_itself_needs_no_button():
    only_with_a_technician = ('"main@600", resets = ["preparatory", ', '"main@600", resets = [')
    found = wiring_findings(unit_design(unit_text("Birch"), [only_with_a_technician]))
    assert "section BT: no reset is wired" in "".join(text for _, _, text in found)
    assert "no reset is wired" not in notes()
