"""Segment a file over gRPC, and print its change points as JSON.

    pip install grpcio grpcio-tools
    python examples/grpc_client.py examples/nile.csv method=gp window=20

Settings have the names that they have everywhere else. The stubs are made from the proto at start; a program of your
own would generate them once, with `python -m grpc_tools.protoc`.
"""

import argparse
import json
import sys
from collections.abc import Iterator
from pathlib import Path

import grpc

sys.path.append(str(Path(__file__).resolve().parent.parent / "proto"))
messages, services = grpc.protos_and_services("regimen/v1/regimen.proto")

# Well under the 4 MiB at which gRPC caps a message by default.
PIECE_BYTES = 1 << 20

# What a change says only where it has a meaning.
OPTIONAL_FIELDS = ("direction", "before", "after", "size", "percent", "reverted_at")


def parse_spec(settings: list[str]) -> dict[str, object]:
    """The fields of a Spec, from words such as `window=20` and `columns=a,b`."""
    spec: dict[str, object] = {}
    for setting in settings:
        name, _, text = setting.partition("=")
        default = getattr(messages.Spec(), name, None)
        if default is None:
            raise ValueError(f"there is no setting `{name}`")
        if isinstance(default, bool):
            spec[name] = json.loads(text)
        elif isinstance(default, int | float | str):
            spec[name] = type(default)(text)
        else:
            spec[name] = text.split(",")
    return spec


def pieces(content: bytes) -> Iterator[object]:
    """A file as the messages of an upload."""
    for start in range(0, len(content), PIECE_BYTES):
        yield messages.CreateSeriesRequest(series=messages.SeriesData(file=content[start : start + PIECE_BYTES]))


def segment(channel: grpc.Channel, content: bytes, spec: dict[str, object]) -> list[dict[str, object]]:
    """Upload a file, follow its job to the end, and read the change points."""
    client = services.RegimenStub(channel)
    series = client.UploadSeries(pieces(content))
    job = client.CreateJob(messages.CreateJobRequest(series_id=series.id, spec=spec))
    request = messages.JobRequest(id=job.id)
    for job in client.WatchJob(request):
        print(f"job {job.id}: {job.state}, {job.progress:.0%}", file=sys.stderr)
    if job.state != "succeeded":
        sys.exit(job.error.message or f"the job was {job.state}")
    for warning in job.result.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    return [
        {
            "index": change.index,
            "time": change.time if change.HasField("time") else None,
            "confidence": change.confidence,
            "kind": change.kind,
            "columns": list(change.columns),
            **{name: getattr(change, name) for name in OPTIONAL_FIELDS if change.HasField(name)},
            "provisional": change.provisional,
        }
        for change in client.ReadChangePoints(request)
    ]


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--server", default="127.0.0.1:8080", help="default: %(default)s")
    parser.add_argument("file", type=Path)
    parser.add_argument("settings", nargs="*", metavar="NAME=VALUE")
    arguments = parser.parse_args()

    try:
        spec, content = parse_spec(arguments.settings), arguments.file.read_bytes()
    except (OSError, ValueError) as error:
        parser.error(str(error))
    with grpc.insecure_channel(arguments.server) as channel:
        try:
            changes = segment(channel, content, spec)
        except grpc.RpcError as error:
            sys.exit(f"{error.code().name}: {error.details()}")
    print(json.dumps({"change_points": changes}, indent=2))


if __name__ == "__main__":
    main()
