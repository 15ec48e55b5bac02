"""A webhook receiver on loopback."""

import base64
import json
import threading
from collections import defaultdict
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from standardwebhooks import Webhook

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


class Receiver(ThreadingHTTPServer):
    """Answers each path with the statuses in `script`, then 204. Verifies every signature."""

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.host = f"127.0.0.1:{self.server_address[1]}"
        self.script, self.messages = defaultdict(list), defaultdict(list)
        self.settings = {
            "webhook_hosts": self.host,
            "webhook_secret": SECRET,
            "webhook_retry_seconds": "0.2,0.4",
        }
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def url(self, path):
        return f"http://{self.host}{path}"

    def __exit__(self, *details):
        self.shutdown()
        super().__exit__(*details)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        Webhook(SECRET).verify(body, dict(self.headers))
        self.server.messages[self.path].append(
            json.loads(body) | {"id": self.headers["webhook-id"]}
        )
        script = self.server.script[self.path]
        self.send_response(script.pop(0) if script else 204)
        self.send_header("Location", self.server.url("/redirected"))
        self.end_headers()

    def log_message(self, *_arguments):
        pass
