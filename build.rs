//! Generates the gRPC code, and the list of the page's files. protox compiles the proto, so no `protoc` is needed.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    #[cfg(feature = "server")]
    generate_grpc().and_then(|()| list_page())?;
    Ok(())
}

#[cfg(feature = "server")]
fn list_page() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=web");
    let (mut folders, mut entries) = (vec!["web".to_owned()], Vec::new());
    while let Some(folder) = folders.pop() {
        for entry in std::fs::read_dir(&folder)? {
            let path = format!("{folder}/{}", entry?.file_name().display());
            if std::fs::metadata(&path)?.is_dir() {
                folders.push(path);
            } else if [".js", ".mjs", ".css", ".svg", ".LICENSE"].iter().any(|ending| path.ends_with(ending)) {
                entries.push(format!(r#"("/{path}", include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/{path}")))"#));
            }
        }
    }
    entries.sort();
    Ok(std::fs::write(std::env::var("OUT_DIR")? + "/web.rs", format!("&[{}]", entries.join(",\n")))?)
}

#[cfg(feature = "server")]
fn generate_grpc() -> Result<(), Box<dyn std::error::Error>> {
    let out = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_source_info(true).include_imports(true).open_file("regimen/v1/regimen.proto")?;
    std::fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;

    let mut server = tonic_prost_build::configure().build_client(false).btree_map(".");
    server = server.codec_path("crate::api::grpc::codec::Codec");
    // Settings are converted by name through serde, so a new one needs its line in the proto and no code.
    for settings in ["Spec", "ReadOptions", "ScanSettings", "CompareSettings", "WatchSettings", "Prometheus"] {
        let settings = &format!(".regimen.v1.{settings}");
        server = server
            .message_attribute(settings, "#[derive(serde::Serialize, serde::Deserialize)]")
            .message_attribute(settings, "#[serde(default, deny_unknown_fields)]")
            .field_attribute(settings, "#[serde(skip_serializing_if = \"is_unset\")]");
    }
    server = server.message_attribute(".regimen.v1.CalendarEntry", "#[derive(serde::Serialize, serde::Deserialize)]");
    let mut messages = tonic_prost_build::Config::new();
    messages.enable_type_names();
    server.compile_fds_with_config(compiler.file_descriptor_set(), messages)?;

    // Only the tests include the client.
    std::fs::create_dir_all(out.join("client"))?;
    let client = tonic_prost_build::configure().build_server(false).out_dir(out.join("client"));
    Ok(client.compile_fds(compiler.file_descriptor_set())?)
}
