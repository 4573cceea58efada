"""Hands a command or a job to `server.py`, which has made its imports already.

Nearly all the time of a small run goes to starting Python for each job. A test that is about
processes or about which package is imported takes the fixture `cold`, and starts them afresh.
"""

import json
import os
import socket
import sys

_program = "".join(sys.orig_argv[1:2])

if _program.endswith(("/bin/nonpipe", "/bin/snakemake")) or ".snakemake/scripts/" in _program:
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(os.environ["NONPIPE_TEST_SERVER"])
        socket.send_fds(connection, [b"."], [0, 1, 2, os.open(".", os.O_RDONLY)])
        connection.sendall(json.dumps([sys.orig_argv[1:], dict(os.environ)]).encode() + b"\n")
        os._exit(int(connection.recv(8) or 1))
