"""Downloads through QGIS's network stack, which knows the user's proxy and certificates."""

from __future__ import annotations

from qgis.core import QgsBlockingNetworkRequest, QgsFeedback
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from ..core.errors import GeodesyError, quote
from ..formats.files import MEBIBYTE


def download(address: str, limit: int, feedback: QgsFeedback) -> bytes:
    """The content at a web address, of at most `limit` bytes. A cancelled download gives none."""
    url = QUrl(address)
    if url.scheme() not in ("http", "https"):
        raise GeodesyError(f"{quote(address)} is not a web address. Give one that begins with https://.")
    request, too_large = QgsBlockingNetworkRequest(), False

    def watch(received: int, total: int) -> None:
        nonlocal too_large
        if max(received, total) > limit and not too_large:
            too_large = True
            request.abort()
        elif total > 0:
            feedback.setProgress(90 * received / total)

    request.downloadProgress.connect(watch, Qt.ConnectionType.DirectConnection)
    status = request.get(QNetworkRequest(url), True, feedback)
    request.downloadProgress.disconnect(watch)
    data = bytes(request.reply().content())
    if too_large or len(data) > limit:
        raise GeodesyError(f"The download is larger than the limit of {limit // MEBIBYTE} MiB. Check the address.")
    if feedback.isCanceled():
        return b""
    if status != QgsBlockingNetworkRequest.ErrorCode.NoError:
        raise GeodesyError(
            f"The download failed: {request.errorMessage()}. Check the address, your connection, and the proxy under "
            "Settings > Options > Network."
        )
    return data
