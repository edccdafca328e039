//! A PostgreSQL server of a test's own, which it can stop and start. It takes only TLS, on loopback.

use std::fs::{self, File};
use std::net::TcpListener;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use nix::sys::signal::Signal;
use tempfile::TempDir;

use crate::harness::{BINARY, Process, Server, command, serve};

pub struct Postgres {
    process: Option<Process>,
    program: PathBuf,
    port: u16,
    folder: TempDir,
}

impl Postgres {
    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        fs::set_permissions(folder.path(), fs::Permissions::from_mode(0o755)).unwrap();
        // Regimen knows where the binaries are and whom to run them as, so it makes the cluster.
        drop(Server::spawn(serve(BINARY, folder.path()).args(["--workers", "0"]), folder.path()));
        let data = folder.path().join("postgres/data");
        let program = fs::read_to_string(data.join("postmaster.opts")).unwrap().split(" \"").next().unwrap().into();

        let made = Command::new("openssl")
            .args("req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test".split(' '))
            .args("-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE".split(' '))
            .args("-keyout server.key -out server.crt".split(' '))
            .current_dir(&data)
            .output()
            .expect("this test needs `openssl`");
        assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
        for name in ["server.key", "server.crt"] {
            chown(data.join(name), Some(data.metadata().unwrap().uid()), None).unwrap();
            fs::set_permissions(data.join(name), fs::Permissions::from_mode(0o600)).unwrap();
        }
        fs::write(data.join("pg_hba.conf"), "hostssl all all 127.0.0.1/32 trust\n").unwrap();

        let mut postgres = Self { process: None, program, port: free_port(), folder };
        postgres.resume();
        postgres
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn url(&self) -> String {
        let (port, certificate) = (self.port, self.data().join("server.crt"));
        format!(
            "postgres://regimen@127.0.0.1:{port}/postgres?sslmode=verify-full&sslrootcert={}",
            certificate.display()
        )
    }

    /// Without a checkpoint, as in a crash.
    pub fn stop(&mut self) {
        if let Some(mut process) = self.process.take() {
            process.stop(Signal::SIGQUIT);
        }
    }

    pub fn resume(&mut self) {
        let (account, log) = (self.data().metadata().unwrap(), self.folder().join("postgres.log"));
        let mut server = command(&self.program);
        server.args(["-l", "-h", "127.0.0.1", "-k", "", "-p", &self.port.to_string(), "-D"]).arg(self.data());
        server.uid(account.uid()).gid(account.gid()).current_dir("/").stderr(File::create(&log).unwrap());
        let process = self.process.insert(Process(server.spawn().unwrap()));
        while !fs::read_to_string(&log).unwrap().contains("ready to accept connections") {
            assert!(process.0.try_wait().unwrap().is_none(), "{}", fs::read_to_string(&log).unwrap());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    fn data(&self) -> PathBuf {
        self.folder().join("postgres/data")
    }
}

/// Below the range that port 0 draws from, so that no other test takes it while nothing listens there.
pub fn free_port() -> u16 {
    let ports = std::iter::repeat_with(|| rand::random_range(20_000..30_000));
    ports.take(100).find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok()).unwrap()
}

impl Drop for Postgres {
    fn drop(&mut self) {
        self.stop();
    }
}
