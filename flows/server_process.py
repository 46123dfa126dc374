"""A Prefect server on loopback that lives only as long as the process that started it. See `flows.server`."""

import gc
import os
import socket
import sys
import threading


def _exit_with_parent() -> None:
    # The parent holds the other end of standard input, which closes however it dies.
    while os.read(0, 1):
        pass
    os._exit(0)


def main(port: int, scheduling: bool) -> None:
    listener = socket.create_server(("127.0.0.1", port))
    print(listener.getsockname()[1], flush=True)
    os.dup2(2, 1)  # Nobody reads the pipe after the port.

    gc.disable()  # Starting makes a million objects and no garbage: collecting would take a third of the time.
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=not scheduling, final=True)
    gc.freeze()
    gc.enable()
    # Only now: on Windows, a pending read of standard input can block the loading of a library.
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    uvicorn.Server(uvicorn.Config(app, log_level="warning", lifespan="on")).run([listener])


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2] == "schedule")
