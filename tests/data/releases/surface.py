"""Asks a release to describe its REST API, its gRPC API and its commands."""

import re
from collections.abc import Iterator
from pathlib import Path

from server import Object, Server, output

REFLECTION = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"
PROTO = b"regimen/v1/regimen.proto"

# The numbers of fields in reflection.proto and descriptor.proto.
FILE_BY_FILENAME, FILE_DESCRIPTOR_RESPONSE, FILE_DESCRIPTOR_PROTO, SOURCE_CODE_INFO = 3, 4, 1, 9


def openapi(server: Server) -> Object:
    return {name: without_prose(part) for name, part in server.get("/openapi.json").items()}


def without_prose(node: object) -> object:
    if isinstance(node, list):
        return [without_prose(item) for item in node]
    if isinstance(node, dict):
        # A field of one of these names has a schema, not text.
        prose = [name for name in ("description", "summary") if isinstance(node.get(name), str)]
        return {name: without_prose(value) for name, value in node.items() if name not in prose}
    return node


def descriptor(server: Server) -> bytes:
    """The proto file as a FileDescriptorProto without its comments, by reflection over gRPC-Web."""
    request = bytes([FILE_BY_FILENAME << 3 | 2, len(PROTO)]) + PROTO
    frame = b"\0" + len(request).to_bytes(4, "big") + request
    reply = server.call("POST", REFLECTION, frame, {"content-type": "application/grpc-web+proto"})
    message = reply[5 : 5 + int.from_bytes(reply[1:5], "big")]
    for wanted in (FILE_DESCRIPTOR_RESPONSE, FILE_DESCRIPTOR_PROTO):
        message = next(content for number, content, _ in fields(message) if number == wanted)
    return b"".join(whole for number, _, whole in fields(message) if number != SOURCE_CODE_INFO)


def fields(message: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """The number, content and whole encoding of each field, in a message that holds only strings and messages."""
    start = 0
    while start < len(message):
        tag, at = varint(message, start)
        if tag & 7 != 2:
            raise ValueError(f"field {tag >> 3} is not length-delimited")
        length, at = varint(message, at)
        yield tag >> 3, message[at : at + length], message[start : at + length]
        start = at + length


def varint(message: bytes, start: int) -> tuple[int, int]:
    end = next(at for at in range(start, len(message)) if message[at] < 0x80) + 1
    return sum((byte & 0x7F) << 7 * place for place, byte in enumerate(message[start:end])), end


def helps(binary: Path, *command: str) -> Iterator[str]:
    """The help of a command and of every command under it, each after the line that asks for it."""
    text = output(binary, *command, "-h")
    yield " ".join(["$ regimen", *command, "-h"]) + "\n" + re.sub(r" {7,}", " " * 8, text)
    listed = text.partition("Commands:\n")[2].partition("\n\n")[0]
    for name in re.findall(r"^  (\S+)", listed, re.MULTILINE):
        if name != "help":
            yield from helps(binary, *command, name)
