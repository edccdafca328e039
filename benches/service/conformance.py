"""Has schemathesis (`pip install schemathesis`) look for a 5xx, or a reply outside openapi.yaml, on a fresh server."""

import json
import subprocess
import sys
from pathlib import Path

from rig import Client, arguments, rig, step

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]

# Half of the requests name a job, series or model that exists, or they would meet little but 404.
CONFIG = """
[dictionaries.ids]
values = {ids}
[parameters]
"path.id" = {{ dictionary = "ids", probability = 0.5 }}
"body.series_id" = {{ dictionary = "ids", probability = 0.5 }}
"""


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--schemathesis", default="schemathesis", help="its command")
    parser.add_argument("--examples", default="100", help="for each operation")
    given = parser.parse_args()
    with rig(given.binary) as running:
        server = running.host("--workers", "1", "--job-deadline", "2s")
        jobs = [Client(server).call("POST", "/v1/segment?method=gp", step(120, seed)) for seed in range(20)]
        ids = [job[name] for job in jobs for name in ("id", "series_id")]
        training = "/v1/train?method=mrps_gmm&event_rows=20,40,60,80"
        ids += [Client(server).call("POST", training, step(120, seed))["model_id"] for seed in range(10)]
        config = running.folder / "schemathesis.toml"
        config.write_text(CONFIG.format(ids=json.dumps(ids)))
        document = Path(__file__).resolve().parents[2] / "openapi.yaml"
        command = [given.schemathesis, "--config-file", str(config), "run", str(document), "--seed", "1"]
        command += ["--url", f"http://{server.address}", "--checks", ",".join(CHECKS), "--max-examples", given.examples]
        sys.exit(subprocess.run(command, cwd=running.folder, timeout=1800, check=False).returncode)


if __name__ == "__main__":
    main()
