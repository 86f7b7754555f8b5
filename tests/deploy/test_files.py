"""The scripts, the units and the device rules, each before the tool that will read it."""

import os
import re
import shutil
import subprocess

import pytest

from tests.deploy.tools import DEPLOY, call, need
from tests.support import lacking

SOCKET = "platform-xhci-usb-0:1.{}:1.0-port0"
# In a mount namespace of its own, so that udev sees only these devices and changes nothing real.
UDEV = """
mount --bind sys /sys && mount --bind etc/udev/rules.d /etc/udev/rules.d &&
mount --bind group /etc/group && mount -t tmpfs none /usr/lib/udev/rules.d &&
mount -t tmpfs none /run && mount -t tmpfs none /dev &&
SYSTEMD_DEVICE_VERIFY_SYSFS=0 udevadm test "/sys/devices/$1"
"""


def settings(name):
    lines = (DEPLOY / "systemd" / name).read_text().splitlines()
    return {line for line in lines if line and not line.startswith("#")}


def test_shellcheck_passes_the_scripts():
    need("shellcheck", "shellcheck")
    assert call("shellcheck", *DEPLOY.glob("*.sh")) == ""


@pytest.mark.parametrize("name", ["@", "-supervisor", "-relay"])
def test_the_service_is_as_hardened_as_the_manual_says(name):
    need("systemd-analyze", "systemd")
    unit = DEPLOY / f"systemd/trackproof{name}.service"
    said = call("systemd-analyze", "security", "--offline=true", unit)
    assert float(re.search(r"Overall exposure level.*: ([\d.]+)", said)[1]) < 2.5


def test_a_channels_service_may_reach_its_neighbours_and_its_interlocking():
    said = dict(line.partition("=")[::2] for line in settings("trackproof@.service"))
    assert {"AF_INET", "AF_INET6"} <= set(said["RestrictAddressFamilies"].split())
    assert not {"PrivateNetwork", "IPAddressDeny", "SocketBindDeny"} & set(said)


def test_the_shadows_service_differs_only_in_being_a_shadow():
    real, shadow = settings("trackproof@.service"), settings("trackproof-shadow@.service")
    assert {line.split("=")[0] for line in real ^ shadow} == {"Description", "After", "ExecStart"}
    assert any(" run --shadow " in line for line in shadow)


class Computer:
    def __init__(self, root):
        self.root = root
        self.rules = root / "etc/udev/rules.d"
        self.rules.mkdir(parents=True)
        (root / "dev/serial/by-path").mkdir(parents=True)
        (root / "group").write_text("root:x:0:\ndialout:x:20:\ngpio:x:997:\n")
        shutil.copy(DEPLOY / "udev/70-trackproof.rules", self.rules)

    def device(self, path, subsystem, driver="", major=0):
        folder = self.root / "sys/devices" / path
        folder.mkdir(parents=True)
        node = f"MAJOR={major}\nMINOR=0\nDEVNAME={folder.name}\n" if major else ""
        (folder / "uevent").write_text(node)
        (folder / "subsystem").symlink_to(f"/sys/bus/{subsystem}")
        if driver:
            (folder / "driver").symlink_to(f"/sys/bus/{subsystem}/drivers/{driver}")
        return folder

    def plug(self, name, socket, driver="ftdi_sio"):
        (self.device(name, "usb-serial", driver) / "latency_timer").write_text("16\n")
        self.device(f"{name}/tty/{name}", "tty", major=188)
        (self.root / "dev" / name).touch()
        link = f"serial/by-path/{SOCKET.format(socket)}"
        (self.root / "dev" / link).unlink(missing_ok=True)
        (self.root / "dev" / link).symlink_to(f"../../{name}")
        with (self.rules / "60-serial.rules").open("a") as rules:  # As the system's own would.
            print(f'SUBSYSTEM=="tty", KERNEL=="{name}", SYMLINK+="{link}"', file=rules)

    def name_port(self, *words, status=0):
        return call(DEPLOY / "name-port.sh", "--root", self.root, *words, status=status)

    def udev(self, device):
        need("udevadm", "udev")
        unshare = ["unshare", "--mount", *(["--map-root-user"] if os.geteuid() else [])]
        if subprocess.run([*unshare, "true"], capture_output=True).returncode:
            lacking("mount namespaces", "run as root, or allow user namespaces")
        return call(*unshare, "sh", "-c", UDEV, "sh", device, cwd=self.root)


@pytest.fixture
def computer(tmp_path):
    return Computer(tmp_path)


def complaints(said):
    return re.findall(r"^/etc/udev/rules.d/\S+ .*", said, re.M)


def test_a_name_follows_the_socket_and_not_the_adapter(computer):
    computer.plug("ttyUSB0", 1)
    computer.plug("ttyUSB1", 2)
    computer.name_port("a-heads", "/dev/ttyUSB1")
    computer.name_port("a-heads", "/dev/ttyUSB0")
    computer.name_port("wrong", "/dev/ttyUSB1")
    assert "no longer /dev/trackproof/wrong" in computer.name_port("b-heads", "/dev/ttyUSB1")
    assert re.findall(r"ttyUSB\d +(\S+)", computer.name_port()) == ["a-heads", "b-heads"]
    computer.plug("ttyUSB2", 1, driver="another")
    said = computer.udev("ttyUSB2/tty/ttyUSB2")
    assert re.findall(r"trackproof/\S+", re.search("^DEVLINKS=.*", said, re.M)[0]) == [
        "trackproof/a-heads"
    ]
    assert "ID_MM_DEVICE_IGNORE=1" in said
    assert not complaints(said)


def test_udev_tunes_adapters_and_pins_and_leaves_a_modem_alone(computer):
    computer.plug("ttyUSB0", 1)
    computer.plug("ttyUSB1", 2, driver="option1")
    computer.device("gpiochip0", "gpio", major=254)
    assert re.search("latency_timer.* '1'", computer.udev("ttyUSB0"))
    assert "ID_MM_DEVICE_IGNORE=1" in computer.udev("ttyUSB0/tty/ttyUSB0")
    assert "ID_MM_DEVICE_IGNORE" not in computer.udev("ttyUSB1/tty/ttyUSB1")
    said = computer.udev("gpiochip0")
    assert re.search("GROUP.*997", said)
    assert not complaints(said)
    (computer.rules / "72-broken.rules").write_text('SUBSYSTEN=="tty", MODE="0660"\n')
    assert complaints(computer.udev("gpiochip0"))


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (['a", RUN+="x', "/dev/ttyUSB0"], "a name has up to 40 letters"),
        (["a", "/dev/ttyUSB7"], "no such device"),
        (["a", "/dev/serial"], "not a USB serial adapter"),
        (["a"], "usage:"),
    ],
)
def test_a_bad_name_or_device_writes_no_rule(computer, words, said):
    computer.plug("ttyUSB0", 1)
    assert said in computer.name_port(*words, status=2)
    assert not list(computer.rules.glob("71*"))
