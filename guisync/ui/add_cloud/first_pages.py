"""Plain words for the best-known providers. All others are shown as rclone describes them."""

from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import quote

from guisync.model.providers import VENDOR, Provider
from guisync.words.language import tr

Values = dict[str, str]


class Field(NamedTuple):
    setting: str
    label: str
    hint: str = ""
    required: bool = False  # by us, even if not by rclone


class FirstPage(NamedTuple):
    title: str
    provider: str
    icon: str
    sentence: str
    fields: tuple[Field, ...]
    # From what was filled in to what rclone needs.
    complete: Callable[[Values], Values] = dict


def _with_scheme(address: str) -> str:
    return address if "://" in address else f"https://{address}"


def _nextcloud(values: Values) -> Values:
    """People know the address of its web page, and not that of its files."""
    address = _with_scheme(values.get("url", ""))
    if "/remote.php/dav/files/" not in address:
        for page in ("/remote.php", "/index.php", "/apps/", "/login"):
            address = address.partition(page)[0]
        address = f"{address.rstrip('/')}/remote.php/dav/files/{quote(values.get('user', ''))}"
    return {"vendor": "nextcloud"} | values | {"url": address}


def _webdav(values: Values) -> Values:
    return values | {"url": _with_scheme(values.get("url", ""))}


def _host(values: Values) -> Values:
    """Takes a pasted address, such as smb://nas:445/photos or \\\\nas\\photos, for its host."""
    host = values.get("host", "").replace("\\", "/").rpartition("://")[2].strip("/").split("/")[0]
    name, _, port = host.rpartition(":")
    if port.isdecimal() and ":" not in name:
        return values | {"host": name, "port": port}
    return values | {"host": host}


_USER, _PASSWORD = Field("user", tr("User name")), Field("pass", tr("Password"))
_SERVER = (Field("host", tr("Server"), "nas.local"), Field("port", tr("Port")), _USER, _PASSWORD)
_IN_THE_BROWSER = tr("You sign in with your browser. guisync never sees your password.")
FIRST_PAGES = (
    FirstPage("Google Drive", "drive", "google-drive", _IN_THE_BROWSER, ()),
    FirstPage("OneDrive", "onedrive", "microsoft-onedrive", _IN_THE_BROWSER, ()),
    FirstPage("Dropbox", "dropbox", "dropbox", _IN_THE_BROWSER, ()),
    FirstPage(
        "Nextcloud",
        "webdav",
        "cloud-outline",
        tr("If you log in with a second factor, make an app password in its security settings."),
        (
            Field("url", tr("Address"), "cloud.example.org"),
            _USER._replace(required=True),
            _PASSWORD,
        ),
        _nextcloud,
    ),
    FirstPage(
        "WebDAV",
        "webdav",
        "web",
        tr("Your provider or your NAS names the address in its WebDAV settings."),
        (Field("url", tr("Address"), "https://example.org/dav"), _USER, _PASSWORD),
        _webdav,
    ),
    FirstPage(
        tr("S3 storage"),
        "s3",
        "bucket-outline",
        tr("Amazon S3, or a service or a server that works like it."),
        (
            Field(VENDOR, tr("Service")),
            Field("access_key_id", tr("Access key")),
            Field("secret_access_key", tr("Secret key")),
            Field("region", tr("Region")),
            Field("endpoint", tr("Endpoint"), tr("Not needed for Amazon")),
        ),
    ),
    FirstPage(
        tr("Shared folder (SMB)"),
        "smb",
        "folder-network-outline",
        tr("A folder that Windows, a Mac or a NAS shares on your network."),
        _SERVER,
        _host,
    ),
    FirstPage(
        "SFTP",
        "sftp",
        "server",
        tr("For a server that you log in to with a password. For keys, use the SSH button."),
        _SERVER,
        _host,
    ),
    FirstPage(
        "FTP",
        "ftp",
        "server-network",
        tr("Without TLS, your password and your files cross the network unprotected."),
        (*_SERVER, Field("explicit_tls", tr("Encrypt with TLS"))),
        _host,
    ),
)


def label_of(setting: str) -> str:
    return setting.removeprefix("config_").replace("_", " ").capitalize()


def page_of(provider: Provider) -> FirstPage:
    names = dict.fromkeys(
        setting.name
        for setting in provider.settings
        if not setting.advanced and (setting.required or not provider.signs_in)
    )
    fields = tuple(Field(name, label_of(name)) for name in names)
    sentence = _IN_THE_BROWSER if provider.signs_in else ""
    return FirstPage(provider.description, provider.name, "cloud-outline", sentence, fields)
