//! Whatever a release offered is still offered. Its description and the current one are each reduced to a set of
//! one-line promises, and the current set must hold the released one.

use std::collections::BTreeSet;

use futures::stream;
use prost::Message;
use prost_types::{DescriptorProto, EnumDescriptorProto, FileDescriptorProto};
use serde_json::Value;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;
use tonic_reflection::pb::v1::server_reflection_response::MessageResponse;

use crate::harness::{BINARY, Expect, Server, command};
use crate::released::{Release, entries, items};

type Promises = BTreeSet<String>;

/// `sample` is one of the released promises, which shows that their description was understood.
fn assert_kept(release: &Release, released: &Promises, current: &Promises, sample: &str) {
    assert!(released.contains(sample), "{released:#?}");
    let gone: Vec<_> = released.difference(current).collect();
    assert!(gone.is_empty(), "{} had these, and they are gone: {gone:#?}", release.name());
}

#[tokio::test(flavor = "multi_thread")]
async fn no_route_parameter_or_field_is_gone() {
    let server = Server::start(&["--workers", "0"]);
    let current = rest(&server.get("/openapi.json").json_with(200).await);
    for release in Release::all() {
        let sample = r#"get /v1/jobs/{id} 200 application/json .result.change_points[].kind may be "level""#;
        assert_kept(&release, &rest(&release.json("openapi.json")), &current, sample);
    }
}

fn rest(document: &Value) -> Promises {
    let mut walk = Walk { document, within: Vec::new(), promises: Promises::new() };
    for (path, operations) in entries(&document["paths"]) {
        for (method, operation) in entries(operations) {
            walk.operation(&format!("{method} {path}"), operation);
        }
    }
    // Generated clients name their types after these.
    walk.promises.extend(entries(&document["components"]["schemas"]).map(|(name, _)| format!("schema {name}")));
    walk.promises
}

#[derive(Clone, Copy, PartialEq)]
enum Side {
    Request,
    Reply,
}

/// Gathers the promises of an OpenAPI document.
struct Walk<'a> {
    document: &'a Value,
    /// The references being followed, so that a recursive schema ends.
    within: Vec<&'a str>,
    promises: Promises,
}

impl<'a> Walk<'a> {
    fn operation(&mut self, route: &str, operation: &'a Value) {
        self.promises.insert(format!("{route} is {}", operation["operationId"]));
        for parameter in items(&operation["parameters"]) {
            let place = format!("{route} {} {}", parameter["in"].as_str().unwrap(), parameter["name"]);
            self.presence(&place, parameter["required"] == true, Side::Request);
            self.schema(&place, &parameter["schema"], Side::Request);
        }
        for (media, body) in entries(&operation["requestBody"]["content"]) {
            self.schema(&format!("{route} body {media} "), &body["schema"], Side::Request);
        }
        for (status, reply) in entries(&operation["responses"]) {
            self.promises.insert(format!("{route} {status}"));
            for (media, body) in entries(&reply["content"]) {
                self.schema(&format!("{route} {status} {media} "), &body["schema"], Side::Reply);
            }
        }
    }

    /// A caller may rely on leaving a thing out of a request, and on finding it in a reply.
    fn presence(&mut self, place: &str, required: bool, side: Side) {
        match (side, required) {
            (Side::Request, false) => self.promises.insert(format!("{place} is optional")),
            (Side::Reply, true) => self.promises.insert(format!("{place} is always there")),
            _ => false,
        };
    }

    fn schema(&mut self, place: &str, schema: &'a Value, side: Side) {
        self.promises.insert(place.into());
        if let Some(reference) = schema["$ref"].as_str().filter(|reference| !self.within.contains(reference)) {
            self.within.push(reference);
            self.schema(place, self.document.pointer(&reference[1..]).unwrap(), side);
            self.within.pop();
        }
        let types = items(&schema["type"]).chain([&schema["type"]]).filter_map(Value::as_str);
        let types = types.filter(|&name| side == Side::Request || name != "null");
        self.promises.extend(types.map(|name| format!("{place} is {name}")));
        self.promises.extend(items(&schema["enum"]).map(|word| format!("{place} may be {word}")));
        for part in ["oneOf", "anyOf", "allOf"].into_iter().flat_map(|keyword| items(&schema[keyword])) {
            self.schema(place, part, side);
        }
        for (name, field) in entries(&schema["properties"]) {
            let place = format!("{place}.{name}");
            self.presence(&place, items(&schema["required"]).any(|required| required == name), side);
            self.schema(&place, field, side);
        }
        for (keyword, suffix) in [("items", "[]"), ("additionalProperties", ".*")] {
            if schema[keyword].is_object() {
                self.schema(&format!("{place}{suffix}"), &schema[keyword], side);
            }
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn no_rpc_or_message_field_is_gone_or_renumbered() {
    let server = Server::start(&["--workers", "0"]);
    for release in Release::all() {
        let released = FileDescriptorProto::decode(&*release.bytes("regimen.binpb")).unwrap();
        let current = reflect(&server, released.name()).await;
        assert_kept(&release, &grpc(&released), &grpc(&current), "regimen.v1.Spec.window = 10: optional Uint64");
    }
}

async fn reflect(server: &Server, file: &str) -> FileDescriptorProto {
    let message_request = Some(MessageRequest::FileByFilename(file.into()));
    let requests = stream::iter([ServerReflectionRequest { host: String::new(), message_request }]);
    let mut client = ServerReflectionClient::new(server.channel().await);
    let reply = client.server_reflection_info(requests).await.unwrap().into_inner().message().await.unwrap().unwrap();
    let Some(MessageResponse::FileDescriptorResponse(files)) = reply.message_response else { panic!("{reply:?}") };
    FileDescriptorProto::decode(&*files.file_descriptor_proto[0]).unwrap()
}

fn grpc(file: &FileDescriptorProto) -> Promises {
    let package = file.package();
    let mut promises = types(package, &file.message_type, &file.enum_type);
    let side = |streams, name| format!("({}{name})", if streams { "stream " } else { "" });
    for service in &file.service {
        for rpc in &service.method {
            let takes = side(rpc.client_streaming(), rpc.input_type());
            let gives = side(rpc.server_streaming(), rpc.output_type());
            promises.insert(format!("rpc {package}.{}/{}{takes} returns {gives}", service.name(), rpc.name()));
        }
    }
    promises
}

fn types(scope: &str, messages: &[DescriptorProto], enums: &[EnumDescriptorProto]) -> Promises {
    let mut promises = Promises::new();
    for message in messages {
        let name = format!("{scope}.{}", message.name());
        for field in &message.field {
            let label = match field.oneof_index {
                _ if field.proto3_optional() => "optional".into(),
                Some(index) => format!("oneof {}", message.oneof_decl[index as usize].name()),
                None => field.label().as_str_name().into(),
            };
            let (number, kind) = (field.number(), field.r#type());
            promises.insert(format!("{name}.{} = {number}: {label} {kind:?}{}", field.name(), field.type_name()));
        }
        promises.extend(types(&name, &message.nested_type, &message.enum_type));
        promises.insert(name);
    }
    for choice in enums {
        let values = choice.value.iter();
        promises.extend(values.map(|value| format!("{scope}.{}.{} = {}", choice.name(), value.name(), value.number())));
    }
    promises
}

#[test]
fn no_command_flag_or_environment_variable_is_gone() {
    for release in Release::all() {
        let (mut released, mut current) = (Promises::new(), Promises::new());
        for entry in release.text("help.txt").split("$ regimen ").skip(1) {
            let (line, help) = entry.split_once('\n').unwrap();
            let name = format!("regimen {}", line.trim_end_matches("-h"));
            released.extend(flags(&name, help));
            let output = command(BINARY).args(line.split(' ')).output().unwrap();
            current.extend(flags(&name, str::from_utf8(&output.stdout).unwrap()));
        }
        assert_kept(&release, &released, &current, "regimen serve --listen from REGIMEN_LISTEN");
    }
}

/// The flags in a command's help, with whether each takes a value, and its environment variable.
fn flags(command: &str, help: &str) -> Promises {
    let (mut promises, mut flag) = (Promises::new(), "");
    for line in help.lines() {
        // A description is indented further, and may begin with a flag's name too.
        if line.starts_with("  -") || line.starts_with("      --") {
            let usage = line.trim_start().split("  ").next().unwrap();
            let value = if usage.contains('<') { " VALUE" } else { "" };
            for name in usage.split([' ', ',']).filter(|word| word.starts_with('-')) {
                flag = name;
                promises.insert(format!("{command}{flag}{value}"));
            }
        }
        // `[env: NAME=]` may be wrapped at its space, and a secret's has no `=`.
        let variables = line.split(' ').filter_map(|word| Some(word.strip_suffix(']')?.split('=').next().unwrap()));
        let variables = variables.filter(|name| name.starts_with("REGIMEN_") || *name == "DATABASE_URL");
        promises.extend(variables.map(|name| format!("{command}{flag} from {name}")));
    }
    promises
}
