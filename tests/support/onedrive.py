"""Enough of OneDrive's API, on loopback and in memory, for rclone's real back end to use."""

import itertools
import json
import re
import threading
from contextlib import AbstractContextManager
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

_ADDRESS = re.compile(
    r".*/drives/\w+/(?:root|items/(?P<id>\w+))(?::/(?P<path>[^:]*):?)?(?P<verb>/\w+)?"
)
_ROOT = "top"


@dataclass
class Item:
    parent: str
    name: str
    content: bytes | None = None  # a folder has none
    modified: str = "2020-01-01T00:00:00Z"


class RefusedError(Exception):
    """With an HTTP status and OneDrive's word for it."""


class OneDrive(AbstractContextManager):
    """Items are known by their ids, as there, so an id follows a folder that is moved."""

    def __init__(self):
        self.items = {_ROOT: Item("", "root"), "sync": Item(_ROOT, "sync")}
        self._ids, self._lock = map(str, itertools.count()), threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), self._handler())
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        token = {"access_token": "none", "refresh_token": "none", "expiry": "2200-01-01T00:00:00Z"}
        self.config = (
            f"[onedrive]\ntype = onedrive\ndrive_id = ours\ndrive_type = business\n"
            f"tenant_url = {self.url}\ntoken_url = {self.url}\nauth_url = {self.url}\n"
            f"hash_type = none\nupload_cutoff = 1M\ntoken = {json.dumps(token)}\n"
        )

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def tree(self, folder="sync", above=""):
        found = {}
        for name, item_id in self._children(folder).items():
            if (content := self.items[item_id].content) is not None:
                found[above + name] = content.decode()
            elif name != ".guisync":
                found |= self.tree(item_id, f"{above}{name}/")
        return found

    def at(self, path, start=_ROOT):
        for name in filter(None, path.split("/")):
            start = self._children(start).get(name)
        if start not in self.items:
            raise RefusedError(404, "itemNotFound")
        return start

    def _children(self, folder):
        return {item.name: i for i, item in self.items.items() if item.parent == folder}

    def _add(self, item):
        self._check_free(item.parent, item.name)
        self.items[item_id := next(self._ids)] = item
        return item_id

    def _check_free(self, folder, name):
        if name in self._children(self.at("", folder)):
            raise RefusedError(409, "nameAlreadyExists")

    def _described(self, item_id):
        item = self.items[item_id]
        times = {"createdDateTime": item.modified, "lastModifiedDateTime": item.modified}
        facet = {"file": {"mimeType": "text/plain"}}
        if item.content is None:
            facet = {"folder": {"childCount": len(self._children(item_id))}}
        return facet | {
            "id": item_id,
            "name": item.name,
            "size": len(item.content or b""),
            "fileSystemInfo": times,
            "parentReference": {"driveId": "ours", "id": item.parent},
        }

    def _answer(self, method, url, body):
        if not (address := _ADDRESS.fullmatch(urlsplit(url).path)):
            return {"quota": {"total": 10**9, "remaining": 10**9}}
        start, path = address["id"] or _ROOT, unquote(address["path"] or "")
        if method == "PUT":
            folder, _, name = path.rpartition("/")
            if name and name not in self._children(self.at(folder, start)):
                self._add(Item(self.at(folder, start), name))
        item = self.items[item_id := self.at(path, start)]
        if method == "PUT":
            item.content = body
        elif method == "POST":
            item_id = self._add(Item(item_id, json.loads(body)["name"]))
        elif method == "PATCH":
            self._change(item, json.loads(body))
        elif method == "DELETE":
            del self.items[item_id]
            return b""
        elif address["verb"] == "/children":
            return {"value": list(map(self._described, self._children(item_id).values()))}
        elif address["verb"] == "/content":
            return item.content
        return self._described(item_id)

    def _change(self, item, wish):
        parent = (wish.get("parentReference") or {}).get("id") or item.parent
        place = parent.rpartition("#")[2], wish.get("name") or item.name
        if place != (item.parent, item.name):
            self._check_free(*place)
        item.parent, item.name = place
        item.modified = (wish.get("fileSystemInfo") or {}).get(
            "lastModifiedDateTime", item.modified
        )

    def _handler(drive):
        class Handler(BaseHTTPRequestHandler):
            def serve(self):
                body, status = self.rfile.read(int(self.headers["Content-Length"] or 0)), 200
                try:
                    with drive._lock:
                        answer = drive._answer(self.command, self.path, body)
                except RefusedError as refusal:
                    status, answer = refusal.args[0], {"error": {"code": refusal.args[1]}}
                data = answer if isinstance(answer, bytes) else json.dumps(answer).encode()
                self.send_response(status)
                self.send_header("Content-Length", str(len(data)))
                self.end_headers()
                self.wfile.write(data)

            def log_message(self, *_):
                pass

            do_GET = do_PUT = do_POST = do_PATCH = do_DELETE = serve

        return Handler
