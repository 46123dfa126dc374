"""The life of a stand-in web service on loopback."""

import threading
from http.server import ThreadingHTTPServer


class LoopbackService:
    """Serves from `serve` to the end of the `with` block. A handler finds the service as `self.server.service`."""

    def serve(self, handler, path):
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        self._server.service = self
        self._server.handle_error = lambda *_: None  # A client may hang up whenever it likes.
        self.url = f"http://127.0.0.1:{self._server.server_port}/{path}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
