//! Keys, owners, hosts and origins. The routes and methods come from the API's own descriptions, so none is missed.

use std::collections::HashMap;
use std::fs::{self, File};

use prost::Message;
use reqwest::Method;
use serde_json::{Value, json};
use tempfile::TempDir;
use tonic::{Code, Status};
use tonic_health::pb::health_client::HealthClient;
use tonic_types::StatusExt;

use crate::harness::{BINARY, Expect, QUICK, Server, command, job_path, pb, serve, step_csv};
use crate::models::{BOILER, SURGES};

const PROTO: &str = include_str!("../../proto/regimen/v1/regimen.proto");

/// As much of any request as it takes to name something.
#[derive(Clone, Message)]
struct Naming {
    #[prost(bytes, tag = 1)]
    first: Vec<u8>,
    #[prost(message, tag = 3)]
    spec: Option<pb::Spec>,
}

/// The method and path of every operation.
async fn routes(server: &Server) -> Vec<(Method, String)> {
    let document = server.get("/openapi.json").json_with(200).await;
    let methods = |item: &Value| item.as_object().unwrap().keys().map(|verb| verb.to_uppercase()).collect::<Vec<_>>();
    let paths = document["paths"].as_object().unwrap().iter();
    paths.flat_map(|(path, item)| methods(item).into_iter().map(|verb| (verb.parse().unwrap(), path.clone()))).collect()
}

fn rpcs() -> impl Iterator<Item = &'static str> {
    PROTO.lines().filter_map(|line| line.trim().strip_prefix("rpc ")?.split('(').next())
}

fn path_of(rpc: &str) -> String {
    let before = PROTO.split_once(&format!("rpc {rpc}(")).unwrap().0;
    format!("/regimen.v1.{}/{rpc}", before.rsplit("\nservice ").next().unwrap().split(' ').next().unwrap())
}

/// Calls any method with one message, and gives its first reply.
async fn call<M, R>(server: &Server, rpc: &str, key: Option<&str>, message: M) -> Result<Option<R>, Status>
where
    M: Message + 'static,
    R: Message + Default + 'static,
{
    let (mut client, mut request) = (tonic::client::Grpc::new(server.channel().await), tonic::Request::new(message));
    if let Some(key) = key {
        request.metadata_mut().insert("authorization", format!("Bearer {key}").parse().unwrap());
    }
    client.ready().await.unwrap();
    let path = path_of(rpc).parse().unwrap();
    client.server_streaming(request, path, tonic_prost::ProstCodec::default()).await?.into_inner().message().await
}

/// The status in the headers of a gRPC-Web call, where a refusal has it.
async fn web_refusal(server: &Server, rpc: &str, key: Option<&str>, message: impl Message) -> Option<Code> {
    let frame = [&[0][..], &(message.encoded_len() as u32).to_be_bytes(), &message.encode_to_vec()].concat();
    let request = server.post(&path_of(rpc)).header("content-type", "application/grpc-web+proto");
    let reply =
        key.into_iter().fold(request, |request, key| request.bearer_auth(key)).body(frame).send().await.unwrap();
    assert_eq!(reply.headers()["content-type"], "application/grpc-web+proto");
    Status::from_header_map(reply.headers()).map(|status| status.code())
}

#[tokio::test(flavor = "multi_thread")]
async fn every_route_and_method_needs_a_live_key() {
    let server = Server::start(&["--workers", "0", "--auth", "keys"]);
    let made: Value = serde_json::from_str(&server.keys(&["create", "ann", "--json"])).unwrap();
    let (revoked, live) = (made["key"].as_str().unwrap(), server.key("ann"));
    server.get("/v1/jobs").bearer_auth(revoked).json_with(200).await;
    server.keys(&["revoke", made["id"].as_str().unwrap()]);

    for key in [None, Some("rgm_0"), Some(revoked)] {
        for (method, path) in routes(&server).await.into_iter().filter(|(_, path)| !path.ends_with('z')) {
            let request = key.into_iter().fold(server.request(method, &path), |request, key| request.bearer_auth(key));
            request.problem(401, "UNAUTHENTICATED").await;
        }
        for rpc in rpcs() {
            let status = call::<(), ()>(&server, rpc, key, ()).await.unwrap_err();
            assert_eq!(status.get_details_error_info().unwrap().reason, "UNAUTHENTICATED", "{rpc}");
            assert_eq!(web_refusal(&server, rpc, key, ()).await, Some(Code::Unauthenticated), "{rpc}");
        }
    }
    assert_eq!(server.get("/v1/jobs").send().await.unwrap().headers()["www-authenticate"], "Bearer");
    for public in ["/", "/docs/", "/healthz", "/readyz"] {
        server.get(public).text_with(200).await;
    }
    HealthClient::new(server.channel().await).check(tonic_health::pb::HealthCheckRequest::default()).await.unwrap();

    let listed = server.keys(&["list"]);
    assert!(listed.lines().count() == 3 && listed.contains(&live[..10]) && !listed.contains(&live), "{listed}");
    let stored = "SELECT count(*) FROM regimen.keys WHERE digest = sha256($1::bytea) AND strpos(keys::text, $2) = 0";
    let stored = sqlx::query_scalar::<_, i64>(stored).bind(live.as_bytes()).bind(&live[10..]);
    assert_eq!(stored.fetch_one(&mut server.database().await).await.unwrap(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn no_route_or_method_shows_one_owner_the_data_of_another() {
    let server = Server::start(&["--rate-limit", "0"]);
    let (ann, bob) = (server.key("ann"), server.key("bob"));
    let submit = |key: &str| {
        let request = server.post(&format!("/v1/segment?wait=170&{QUICK}")).header("idempotency-key", "first");
        request.bearer_auth(key).body(step_csv(120)).json_with(200)
    };
    let job = submit(&ann).await;
    let text = |id: &Value| id.as_str().unwrap().to_owned();
    // One of Ann's in each collection.
    let stream = server.post("/v1/streams").bearer_auth(&ann).json_with(201).await;
    let train = |key: &str| server.post(&format!("/v1/train?wait=170&{SURGES}")).bearer_auth(key).body(BOILER);
    let ids = HashMap::from([
        ("models", text(&train(&ann).json_with(200).await["model_id"])),
        ("jobs", text(&job["id"])),
        ("series", text(&job["series_id"])),
        ("streams", text(&stream["id"])),
        ("watches", text(&server.post("/v1/watches").bearer_auth(&ann).json_with(201).await["id"])),
    ]);
    crate::receiver::endpoints(&server, &["add", "metrics", "http://127.0.0.1:9", "--owner", "ann"]);
    let id_in = |collection: &str| ids.get(collection).unwrap_or_else(|| panic!("give Ann one of `{collection}`"));

    // Without a key, the caller is the local owner, who is another too.
    for key in [Some(&*bob), None] {
        let send =
            |method, path: &str| key.into_iter().fold(server.request(method, path), |it, key| it.bearer_auth(key));
        for (method, path) in routes(&server).await {
            let Some(collection) = path.strip_prefix("/v1/").and_then(|rest| rest.split('/').next()) else { continue };
            if path.contains("{id}") {
                send(
                    method,
                    &path.replace("{id}", id_in(collection)).replace("{position}", "0").replace("{change}", "0"),
                )
                .problem(404, "NOT_FOUND")
                .await;
            } else if method == Method::GET {
                assert_eq!(send(method, &path).json_with(200).await["items"], json!([]), "{path}");
            }
        }
        let points = format!("/v1/streams/{}/points", ids["streams"]);
        send(Method::POST, &points).json(&json!({"values": [1]})).problem(404, "NOT_FOUND").await;
        for path in ["/v1/jobs", "/v1/segment", "/v1/scan", "/v1/compare"] {
            send(Method::POST, path).json(&json!({"series_id": ids["series"]})).problem(404, "NOT_FOUND").await;
        }
        let training = json!({"series_id": ids["series"], "spec": {"method": "mrps_gmm", "event_rows": [9, 19]}});
        send(Method::POST, "/v1/train").json(&training).problem(404, "NOT_FOUND").await;
        send(Method::POST, "/v1/previews/query?endpoint=metrics&query=up").problem(400, "INVALID_SETTING").await;
        let events = format!("/v1/train?method=mrps_gmm&event_job={}", ids["jobs"]);
        send(Method::POST, &events).body(step_csv(120)).problem(404, "NOT_FOUND").await;
        for rpc in rpcs()
            .filter(|rpc| !rpc.starts_with("Preview"))
            .filter(|rpc| !["CreateSeries", "UploadSeries", "CreateStream", "ImportModel", "CreateWatch"].contains(rpc))
        {
            if rpc.starts_with("List") && rpc != "ListWatchChanges" {
                let page: Option<pb::ListJobsResponse> = call(&server, rpc, key, ()).await.unwrap();
                assert_eq!(page.unwrap().items, [], "{rpc}");
                continue;
            }
            let id = id_in(match rpc {
                "ReadScanSeries" | "ReadComparedSeries" => "jobs",
                "GetFrame" => "series",
                _ if rpc.ends_with("Series") || ["Segment", "Scan", "Compare", "Train", "CreateJob"].contains(&rpc) => {
                    "series"
                }
                _ if path_of(rpc).contains(".Streams/") => "streams",
                _ if path_of(rpc).contains(".Watches/") => "watches",
                _ if path_of(rpc).contains(".Models/") => "models",
                _ => "jobs",
            });
            // Each of the others names what it works on in its first field, or in the first of that.
            let inner = pb::JobRequest { id: id.clone() }.encode_to_vec();
            let spec = pb::Spec { method: Some("mrps_gmm".into()), event_rows: vec![9, 19], ..Default::default() };
            let first = if rpc.ends_with("Prediction") { inner } else { id.clone().into_bytes() };
            let named = Naming { first, spec: (rpc == "Train").then_some(spec) };
            let status = call::<_, ()>(&server, rpc, key, named.clone()).await.unwrap_err();
            assert!(status.code() == Code::NotFound && status.message().contains(id), "{rpc}: {status}");
            // A feed has sent its headers before it reads an id.
            let in_headers = (rpc != "FeedStream").then_some(Code::NotFound);
            assert_eq!(web_refusal(&server, rpc, key, named).await, in_headers, "{rpc}");
        }
    }
    // Nor does a model of Bob's own reach Ann's series or events.
    let own = format!("/v1/models/{}", text(&train(&bob).json_with(200).await["model_id"]));
    for foreign in [format!("series_id={}", ids["series"]), format!("event_job={}", ids["jobs"])] {
        server.get(&format!("{own}/traces?{foreign}")).bearer_auth(&bob).problem(404, "NOT_FOUND").await;
    }
    assert_ne!(submit(&bob).await["id"], job["id"]);
    assert_eq!(server.get(&job_path(&job)).bearer_auth(server.key("ann")).json_with(200).await, job);
    let own = call::<_, pb::Job>(&server, "GetJob", Some(&ann), pb::JobRequest { id: ids["jobs"].clone() }).await;
    assert_eq!(own.unwrap().unwrap().state, "succeeded");
}

#[tokio::test(flavor = "multi_thread")]
async fn foreign_hosts_and_pages_are_refused_unless_listed() {
    const APP: &str = "https://app.example";
    let server = Server::start(&["--workers", "0", "--allow-host", "regimen.example", "--allow-origin", APP]);
    let upload = |header, value: &str| server.post("/v1/series").header(header, value).body(step_csv(9));
    for host in ["other.example", "localhost.other.example", "127.0.0.1.other.example:80", "0.0.0.0"] {
        assert!(upload("host", host).problem(403, "FORBIDDEN").await.contains("--allow-host"));
    }
    for origin in ["https://other.example", "null", "http://127.0.0.1:1", "http://app.example"] {
        assert!(upload("origin", origin).problem(403, "FORBIDDEN").await.contains("--allow-origin"));
        server.request(Method::OPTIONS, "/v1/series").header("origin", origin).problem(403, "FORBIDDEN").await;
    }
    let misaddressed = tonic::transport::Endpoint::new(server.url.clone()).unwrap();
    let misaddressed = misaddressed.origin("http://other.example".parse().unwrap()).connect().await.unwrap();
    let refused = pb::regimen_client::RegimenClient::new(misaddressed).list_jobs(pb::ListJobsRequest::default()).await;
    assert_eq!(refused.unwrap_err().code(), Code::PermissionDenied);
    assert_eq!(server.count("SELECT count(*) FROM regimen.series").await, 0);

    for host in ["localhost:8080", "[::1]:8080", "Regimen.example"] {
        upload("host", host).json_with(201).await;
    }
    upload("origin", &server.url).json_with(201).await;
    let preflight = server.request(Method::OPTIONS, "/v1/jobs").header("access-control-request-method", "POST");
    let preflight = preflight.header("access-control-request-headers", "authorization").header("origin", APP);
    assert_eq!(preflight.send().await.unwrap().headers()["access-control-allow-headers"], "authorization");
    // A page can read a refusal too.
    let refused = upload("origin", APP).bearer_auth("rgm_0").send().await.unwrap();
    assert_eq!(refused.status(), 401);
    assert_eq!(refused.headers()["access-control-allow-origin"], APP);
}

#[tokio::test(flavor = "multi_thread")]
async fn the_log_follows_a_request_to_its_job_and_holds_no_secret() {
    let (database, folder) = (Server::start(&["--workers", "0"]), TempDir::new().unwrap());
    let (key, log) = (database.key("ann"), folder.path().join("log"));
    let url = format!("{}&password=s3cret&sslpassword=s3cret", database.database_url());
    let mut command = serve(BINARY, folder.path());
    command.args(["--log-format", "json"]).env("DATABASE_URL", url).env("REGIMEN_LOG", "trace");
    let server = Server::spawn(command.stderr(File::create(&log).unwrap()), folder.path());
    let request = server.post(&format!("/v1/segment?wait=170&{QUICK}")).header("x-request-id", "trace-7");
    let reply = request.bearer_auth(&key).body(step_csv(120)).send().await.unwrap();
    assert_eq!(reply.headers()["x-request-id"], "trace-7");
    let job: Value = reply.json().await.unwrap();
    call::<(), ()>(&server, "ListJobs", Some(&key), ()).await.unwrap();
    let refused = server.get("/v1/jobs").bearer_auth("s3cret").problem(401, "UNAUTHENTICATED").await;
    drop(server);

    let text = fs::read_to_string(log).unwrap();
    assert!(!text.contains("s3cret") && !text.contains(&key[10..]) && !refused.contains("s3cret"));
    let lines: Vec<Value> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let line = |message: &str| lines.iter().find(|line| line["message"] == message).unwrap();
    assert_eq!(line("accepted")["span"], json!({"name": "request", "request_id": "trace-7", "owner": "ann"}));
    assert_eq!([&line("accepted")["job_id"], &line("finished")["span"]["job_id"]], [&job["id"]; 2]);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_key_can_be_made_before_the_first_start() {
    let folder = TempDir::new().unwrap();
    let made = command(BINARY).args(["keys", "create", "ann"]).env("REGIMEN_DATA_DIR", folder.path()).output().unwrap();
    let server = Server::spawn(serve(BINARY, folder.path()).env("REGIMEN_AUTH", "keys"), folder.path());
    server.get("/v1/jobs").bearer_auth(str::from_utf8(&made.stdout).unwrap().trim()).json_with(200).await;
}
