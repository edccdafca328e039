//! The private cluster, and what outlives a process.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use nix::sys::signal::Signal;
use nix::unistd::{User, geteuid};
use tempfile::TempDir;

use crate::harness::{BINARY, Expect, Process, Server, command, job_path, serve, step_csv};

async fn keeps_results_through_restarts(command: impl Fn() -> Command, data_dir: &Path) {
    let mut server = Server::spawn(&mut command(), data_dir);
    let job = server.segment("method=gp&window=20", step_csv(120)).await;
    assert!(server.process.stop(Signal::SIGTERM).success());
    assert!(!data_dir.join("postgres/data/postmaster.pid").exists(), "the cluster was left running");

    let mut server = Server::spawn(&mut command(), data_dir);
    assert_eq!(server.get(&job_path(&job)).json_with(200).await, job);
    // Only Linux can tie the cluster's life to the server's.
    server.process.stop(if cfg!(target_os = "linux") { Signal::SIGKILL } else { Signal::SIGINT });

    let server = Server::spawn(&mut command(), data_dir);
    assert_eq!(server.get(&job_path(&job)).json_with(200).await, job);
}

/// As root, PostgreSQL's own account cannot enter the parent. On Linux the path is also too long for a socket.
#[tokio::test(flavor = "multi_thread")]
async fn results_outlive_the_server_in_an_awkward_folder() {
    let parent = TempDir::new().unwrap();
    fs::set_permissions(parent.path(), fs::Permissions::from_mode(0o700)).unwrap();
    let data_dir = parent.path().join("my data, ü".repeat(if cfg!(target_os = "linux") { 12 } else { 1 }));
    keeps_results_through_restarts(|| serve(BINARY, &data_dir), &data_dir).await;
    assert_eq!(fs::metadata(parent.path()).unwrap().mode() & 0o777, 0o700);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_ordinary_user_gets_a_cluster_in_their_home() {
    keeps_a_cluster_at_home(User::from_name("nobody").unwrap().unwrap().uid.as_raw()).await;
}

#[cfg(target_os = "linux")]
#[tokio::test(flavor = "multi_thread")]
async fn a_user_needs_no_name() {
    keeps_a_cluster_at_home((50_000..).find(|&id| User::from_uid(id.into()).unwrap().is_none()).unwrap()).await;
}

/// As this user if the test is root.
async fn keeps_a_cluster_at_home(user: u32) {
    let (home, user) = (TempDir::new().unwrap(), geteuid().is_root().then_some(user));
    // The build folder may be closed to that user.
    let binary = user.map_or(BINARY.into(), |_| home.path().join("regimen"));
    if user.is_some() {
        // Copied by another process: a file that this one had open for writing could still be busy in a fork.
        assert!(Command::new("cp").arg(BINARY).arg(&binary).status().unwrap().success());
        chown(home.path(), user, None).unwrap();
    }
    let as_user = || {
        let mut command = command(&binary);
        command.args(["serve", "--listen", "127.0.0.1:0"]).env("HOME", home.path()).current_dir(home.path());
        if let Some(user) = user {
            command.uid(user).gid(user);
        }
        command
    };
    keeps_results_through_restarts(as_user, &home.path().join(".local/share/regimen")).await;
}

#[cfg(target_os = "linux")]
#[tokio::test(flavor = "multi_thread")]
async fn lock_files_that_name_some_other_process_are_stale() {
    let folder = TempDir::new().unwrap();
    let server = Server::spawn(&mut serve(BINARY, folder.path()), folder.path());
    let job = server.segment("method=gp&window=20", step_csv(120)).await;
    let locks = ["data/postmaster.pid", ".s.PGSQL.5432.lock"].map(|name| server.socket_folder().join(name));
    let texts = locks.each_ref().map(|lock| fs::read_to_string(lock).unwrap());
    let account = server.socket_folder().metadata().unwrap();
    drop(server);

    let other = Process(Command::new("sleep").arg("600").uid(account.uid()).spawn().unwrap());
    for (lock, text) in locks.iter().zip(texts) {
        fs::write(lock, format!("{}\n{}", other.0.id(), text.split_once('\n').unwrap().1)).unwrap();
        chown(lock, Some(account.uid()), None).unwrap();
    }
    let server = Server::spawn(&mut serve(BINARY, folder.path()), folder.path());
    assert_eq!(server.get(&job_path(&job)).json_with(200).await, job);
}

fn refusal(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(!output.status.success());
    String::from_utf8(output.stderr).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn the_cluster_is_private_and_a_second_server_is_refused() {
    let folder = TempDir::new().unwrap();
    let server = Server::spawn(&mut serve(BINARY, folder.path()), folder.path());
    assert!(refusal(&mut serve(BINARY, folder.path())).contains("in use by another server"));
    assert_eq!(server.get("/readyz").text_with(200).await, "ok\n");
    assert_eq!(fs::metadata(folder.path().join("postgres")).unwrap().mode() & 0o777, 0o700);
    assert_eq!(server.count("SELECT length(current_setting('listen_addresses'))::bigint").await, 0);
}

#[test]
fn a_start_that_fails_says_what_to_do_and_shows_no_password() {
    let folder = TempDir::new().unwrap();
    let missing = refusal(serve(BINARY, folder.path()).env("REGIMEN_POSTGRES_BIN", folder.path()));
    assert!(missing.contains("apt install postgresql"), "{missing}");
    let url = format!("postgres://someone:s3cret@localhost/nothing?host={}", folder.path().display());
    let unreachable = refusal(serve(BINARY, folder.path()).env("DATABASE_URL", url));
    assert!(unreachable.contains("cannot connect to the database") && !unreachable.contains("s3cret"), "{unreachable}");
}
