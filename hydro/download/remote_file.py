"""A large file on a server, read by ranges. GDAL's own reader would bypass the client's rules."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from typing import Any

import rasterio
from rasterio.errors import RasterioError
from rasterio.io import DatasetReader

from hydro.download.client import Client, Reply

BLOCK_BYTES = 2**18  # About one compressed tile of a climate raster.
_NAME = "remote.tif"


class _Blocks:
    """The blocks of a remote file that have been asked for so far."""

    def __init__(self, client: Client, path: str) -> None:
        self._client = client
        self._url = client.url(path)
        self._blocks: dict[int, bytes] = {}
        self.size = 0
        self.failure: BaseException | None = None
        self._block(0)

    def read(self, start: int, stop: int) -> bytes:
        """Those bytes of the file. An exception cannot pass through GDAL, so it is kept, and nothing is given."""
        stop = min(stop, self.size)
        if self.failure or start >= stop:
            return b""
        first, last = start // BLOCK_BYTES, (stop - 1) // BLOCK_BYTES
        try:
            joined = b"".join(map(self._block, range(first, last + 1)))
        except BaseException as failure:
            self.failure = failure
            return b""
        return joined[start - first * BLOCK_BYTES : stop - first * BLOCK_BYTES]

    def _block(self, number: int) -> bytes:
        if number not in self._blocks:
            start = number * BLOCK_BYTES
            stop = min(start + BLOCK_BYTES, self.size) if self.size else BLOCK_BYTES
            headers = {"Range": f"bytes={start}-{stop - 1}", "Accept-Encoding": "identity"}
            self._client.get(self._url, lambda reply: self._keep(reply, start), headers)
        return self._blocks[number]

    def _keep(self, reply: Reply, start: int) -> None:
        if reply.status == HTTPStatus.PARTIAL_CONTENT:
            sent = re.fullmatch(rf"bytes {start}-\d+/(\d+)", reply.headers.get("Content-Range", ""))
            if not sent or len(reply.body) != min(BLOCK_BYTES, int(sent[1]) - start):
                raise ValueError("This is not the range that was asked for.")
            self.size = int(sent[1])
        else:  # The server takes no ranges, and sent the whole file.
            self.size = len(reply.body)
            start = 0
        for offset in range(0, len(reply.body), BLOCK_BYTES):
            self._blocks[(start + offset) // BLOCK_BYTES] = reply.body[offset : offset + BLOCK_BYTES]
        if not self.size:
            raise ValueError("The file is empty.")


class _Reader(io.RawIOBase):
    """The blocks as a binary file."""

    def __init__(self, blocks: _Blocks) -> None:
        self._blocks = blocks
        self._position = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origin = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._blocks.size}[whence]
        self._position = origin + offset
        return self._position

    def readinto(self, buffer: Any) -> int:
        data = self._blocks.read(self._position, self._position + len(buffer))
        buffer[: len(data)] = data
        self._position += len(data)
        return len(data)


@contextmanager
def remote_geotiff(client: Client, path: str) -> Iterator[DatasetReader]:
    """Open a GeoTIFF under the service's address. Only the parts that are read are fetched."""
    blocks = _Blocks(client, path)

    def opener(name: str, mode: str = "rb") -> _Reader:
        if name != _NAME:  # GDAL looks for companion files too.
            raise FileNotFoundError(name)
        return _Reader(blocks)

    try:
        with rasterio.open(_NAME, driver="GTiff", opener=opener) as dataset:
            yield dataset
    except RasterioError:
        raise blocks.failure or client.layout_error("the file is not a readable GeoTIFF") from None
    if blocks.failure:
        raise blocks.failure
