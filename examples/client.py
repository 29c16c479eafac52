#!/usr/bin/env python3
"""A client of the JSON-RPC server.

Its arguments are the command that runs the rules:

    python3 examples/client.py lr2c eval examples/fib.lr2
"""

import itertools
import json
import subprocess
import sys

server = subprocess.Popen([*sys.argv[1:], "--serve"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")
ids = itertools.count()


def call(method, **params):
    request = {"jsonrpc": "2.0", "id": next(ids), "method": method, "params": params}
    print(json.dumps(request), file=server.stdin, flush=True)
    response = json.loads(server.stdout.readline())
    if "error" in response:
        raise RuntimeError(response["error"]["message"])
    return response["result"]


for term in ["fib(10)", "fib(10) + 1", "fob(10)"]:
    answer = call("normalize", term=term, timeout=5)
    print(f"{term} = {answer['result']}" if answer["status"] == "ok" else f"{term}: {answer['status']}")

print("fib(3) == 3 is", call("equal", left="fib(3)", right="3")["result"])
call("shutdown")
sys.exit(server.wait())
