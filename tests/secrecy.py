"""Looks for keys where none may be."""

import base64
import io
import re
import zipfile


def leaked(secrets, data):
    """The numbers of those of which 8 bytes show: bare, or in hex, base64 or decimal."""
    if zipfile.is_zipfile(io.BytesIO(data)):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            data = b"".join(map(archive.read, archive.namelist()))
    packed = re.sub(rb"[\s:-]", b"", data)
    lower = packed.lower()

    def shows(part):
        decimal, in_base64 = ",".join(map(str, part)).encode(), base64.b64encode(part)[:10]
        bare = part in data or repr(part)[2:-1].encode() in data
        return bare or part.hex().encode() in lower or decimal in packed or in_base64 in packed

    return {
        number
        for number, secret in secrets.items()
        if any(shows(secret[at : at + 8]) for at in range(0, len(secret) - 7, 8))
    }
