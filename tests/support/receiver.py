"""A receiver of notifications on loopback, and the Prefect block that leads to it."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prefect.blocks.notifications import CustomWebhookNotificationBlock


class Receiver(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.messages, self.is_up = [], True

    def save_block(self, name):
        CustomWebhookNotificationBlock(
            name=name,
            url=f"http://127.0.0.1:{self.server_port}",
            json_data={"block": name, "subject": "{{subject}}", "body": "{{body}}"},
        ).save(name, overwrite=True)

    def about(self, words):
        return [one for one in self.messages if words in f"{one['subject']}\n{one['body']}"]


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        if self.server.is_up:
            self.server.messages.append(message)
        self.send_response(200 if self.server.is_up else 503)
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receiving():
    with Receiver() as receiver:
        threading.Thread(target=receiver.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield receiver
        finally:
            receiver.shutdown()
