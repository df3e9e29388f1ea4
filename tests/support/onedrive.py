"""Enough of OneDrive's API and its sign-in, on loopback, for rclone's real back end to use.

It serves a real folder. As there, case is ignored, and an id follows a folder that is moved.
"""

import json
import os
import re
import shutil
import threading
from contextlib import AbstractContextManager, suppress
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import chain
from urllib.parse import parse_qs, unquote, urlencode, urlsplit

_ADDRESS = re.compile(
    r".*/drives/\w+/(?:root|items/(?P<id>\w+))(?::/(?P<path>[^:]*):?)?(?P<verb>/\w+)?"
)
_DRIVE = {
    "id": "ours",
    "name": "Documents",
    "driveType": "business",
    "quota": {"total": 10**12, "remaining": 10**12},
}
_TOKEN = {"access_token": "none", "refresh_token": "none", "token_type": "Bearer"}


class RefusedError(Exception):
    """With an HTTP status and OneDrive's word for it."""


class OneDrive(AbstractContextManager):
    def __init__(self, top):
        self._top, self._lock = top, threading.Lock()
        # By id: where it was last seen. And the content of uploads in parts, so far.
        self._places, self._uploads = {}, {}
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), self._handler())
        self._server.socket.listen(128)
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        self.addresses = {
            "tenant_url": self.url,
            "token_url": f"{self.url}/token",
            "auth_url": f"{self.url}/auth",
        }
        token = json.dumps(_TOKEN | {"expiry": "2200-01-01T00:00:00Z"})
        self.config = (
            "[onedrive]\ntype = onedrive\ndrive_id = ours\ndrive_type = business\n"
            f"hash_type = none\nupload_cutoff = 1M\ntoken = {token}\n"
            "disable = Copy\n"  # which takes a job that is polled
        ) + "".join(f"{name} = {value}\n" for name, value in self.addresses.items())

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def _id_of(self, place):
        self._places[item_id := str(place.stat().st_ino)] = place
        return item_id

    def _place_of(self, item_id):
        if last := self._places.get(item_id):
            around = self._top.joinpath(*last.relative_to(self._top).parts[:1])
            for place in chain([last], around.rglob("*"), self._top.iterdir()):
                with suppress(OSError):
                    if self._id_of(place) == item_id:
                        return place
        raise RefusedError(404, "itemNotFound")

    def _child(self, folder, name):
        children = folder.iterdir() if folder.is_dir() else ()
        return next((child for child in children if child.name.lower() == name.lower()), None)

    def _free_place(self, folder, name, moving=None):
        if self._child(folder, name) not in (None, moving):
            raise RefusedError(409, "nameAlreadyExists")
        return folder / name

    def _described(self, place):
        status = place.stat()
        when = datetime.fromtimestamp(int(status.st_mtime), UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        facet = {"file": {"mimeType": "text/plain"}}
        if place.is_dir():
            facet = {"folder": {"childCount": len(os.listdir(place))}}
        parent = "" if place == self._top else self._id_of(place.parent)
        return facet | {
            "id": self._id_of(place),
            "name": place.name,
            "size": 0 if place.is_dir() else status.st_size,
            "fileSystemInfo": {"createdDateTime": when, "lastModifiedDateTime": when},
            "parentReference": {"driveId": "ours", "driveType": "business", "id": parent},
        }

    def _answer(self, method, url, body, headers):
        if url.path == "/token":
            return _TOKEN | {"expires_in": 3600}
        if url.path in self._uploads:
            return self._take_part(url.path, body, headers["Content-Range"])
        if not (address := _ADDRESS.fullmatch(url.path)):
            return {"value": [_DRIVE]} if url.path.endswith("/drives") else _DRIVE
        place = self._place_of(address["id"]) if address["id"] else self._top
        names = list(filter(None, unquote(address["path"] or "").split("/")))
        is_upload = method == "PUT" or address["verb"] == "/createUploadSession"
        for number, name in enumerate(names, 1):
            found = self._child(place, name)
            if not (found or (is_upload and number == len(names))):
                raise RefusedError(404, "itemNotFound")
            place = found or place / name
        if method == "PUT":
            place.write_bytes(body)
        elif is_upload:
            session = f"/upload/{os.urandom(8).hex()}"
            self._uploads[session] = (place, json.loads(body)["item"], bytearray())
            return {"uploadUrl": self.url + session}
        elif method == "POST":
            (place := self._free_place(place, json.loads(body)["name"])).mkdir()
        elif method == "PATCH":
            place = self._change(place, json.loads(body))
        elif method == "DELETE":
            shutil.rmtree(place) if place.is_dir() else place.unlink()
            return b""
        elif address["verb"] == "/children":
            return {"value": list(map(self._described, place.iterdir()))}
        elif address["verb"] == "/content":
            return place.read_bytes()
        return self._described(place)

    def _take_part(self, session, body, span):
        place, wish, content = self._uploads[session]
        content += body
        if len(content) < int(span.rpartition("/")[2]):
            return {}
        place.write_bytes(content)
        del self._uploads[session]
        return self._described(self._change(place, wish))

    def _change(self, place, wish):
        parent = (wish.get("parentReference") or {}).get("id", "").rpartition("#")[2]
        folder = self._place_of(parent) if parent else place.parent
        place = place.rename(self._free_place(folder, wish.get("name") or place.name, place))
        if when := (wish.get("fileSystemInfo") or {}).get("lastModifiedDateTime"):
            os.utime(place, (int(datetime.fromisoformat(when).timestamp()),) * 2)
        return place

    def _handler(drive):
        class Handler(BaseHTTPRequestHandler):
            def serve(self):
                body, status = self.rfile.read(int(self.headers["Content-Length"] or 0)), 200
                if (url := urlsplit(self.path)).path == "/auth":
                    return self.sign_in(parse_qs(url.query))
                try:
                    with drive._lock:
                        answer = drive._answer(self.command, url, body, self.headers)
                except RefusedError as refusal:
                    status, answer = refusal.args[0], {"error": {"code": refusal.args[1]}}
                data = answer if isinstance(answer, bytes) else json.dumps(answer).encode()
                self.send_response(status)
                self.send_header("Content-Type", "application/json")
                self.send_header("Content-Length", str(len(data)))
                self.end_headers()
                return self.wfile.write(data)

            def sign_in(self, asked):
                granted = urlencode({"code": "granted", "state": asked["state"][0]})
                self.send_response(302)
                self.send_header("Location", f"{asked['redirect_uri'][0]}?{granted}")
                self.end_headers()

            def log_message(self, *_):
                pass

            do_GET = do_PUT = do_POST = do_PATCH = do_DELETE = serve

        return Handler
