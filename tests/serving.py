"""A real server process on loopback, and a proxy that misbehaves in front of it."""

import contextlib
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading


class ServerProcess:
    def __init__(self, *options, port=0, command=(sys.executable, "-m", "heliostep")):
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115 - it lives as long as the server
        env = {name: value for name, value in os.environ.items() if name != "HELIOSTEP_TOKEN"}
        command = [*command, "serve", "--port", str(port), *map(str, options)]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=self._log, text=True, env=env)
        line = self.process.stdout.readline()
        assert line.startswith("Listening on 127.0.0.1:"), self.log()
        self.address = line.split()[-1]
        self.port = int(self.address.rpartition(":")[2])

    def log(self):
        return self._said if self._log.closed else os.pread(self._log.fileno(), 10**7, 0).decode()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.terminate()
        self.process.communicate(timeout=30)
        self._said = self.log()
        self._log.close()


class FlakyProxy:
    """Cuts the connection in place of passing on a request or a reply, with the chance `loss`."""

    def __init__(self, port, loss):
        self.loss, self.cuts, self._target, self._random = loss, {"request": 0, "reply": 0}, port, random.Random(0)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.swallow_replies = False
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                server = socket.create_connection(("127.0.0.1", self._target))
                for ends in ((client, server, "request"), (server, client, "reply")):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source, sink, direction):
        with contextlib.suppress(OSError), source:
            while data := source.recv(1 << 20):
                if self._random.random() < self.loss:
                    self.cuts[direction] += 1
                    break
                if not (self.swallow_replies and direction == "reply"):
                    sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()
