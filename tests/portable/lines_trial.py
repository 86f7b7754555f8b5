"""Holds one line or store of the Unix port, and evaluates each line of standard input on it."""

import os
import sys

from trackproof.micro.linux_line import SerialLine  # noqa: F401
from trackproof.micro.linux_sockets import LocalCaller, LocalListener, TcpLine  # noqa: F401
from trackproof.micro.linux_store import FileStore  # noqa: F401
from trackproof.micro.linux_units import open_port  # noqa: F401

it = eval(os.getenv("IT"))
while text := sys.stdin.readline():
    print(repr(eval(text)))
