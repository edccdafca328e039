//! A relay to a server's private cluster, which can drop connections without telling either end.

use std::sync::{Arc, Mutex};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream, UnixStream};
use tokio_util::sync::CancellationToken;

use crate::harness::Server;

#[derive(Default)]
struct Plan {
    /// Silences the connections that are open.
    all: CancellationToken,
    /// Silences the next connection whose client says this.
    words: Option<&'static str>,
}

pub struct Relay {
    pub url: String,
    plan: Arc<Mutex<Plan>>,
}

impl Relay {
    pub async fn to(host: &Server) -> Self {
        let (listener, plan) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::<Mutex<Plan>>::default());
        let url = format!("postgres://regimen@{}/postgres?sslmode=disable", listener.local_addr().unwrap());
        let (socket, shared) = (host.socket_folder().join(".s.PGSQL.5432"), Arc::clone(&plan));
        tokio::spawn(async move {
            while let (Ok((client, _)), Ok(server)) = (listener.accept().await, UnixStream::connect(&socket).await) {
                tokio::spawn(relay(client, server, Arc::clone(&shared)));
            }
        });
        Self { url, plan }
    }

    pub fn drop_all(&self) {
        std::mem::take(&mut self.plan.lock().unwrap().all).cancel();
    }

    pub fn drop_at(&self, words: &'static str) {
        self.plan.lock().unwrap().words = Some(words);
    }

    pub fn has_dropped(&self) -> bool {
        self.plan.lock().unwrap().words.is_none()
    }
}

async fn relay(mut client: TcpStream, mut server: UnixStream, plan: Arc<Mutex<Plan>>) {
    client.set_nodelay(true).unwrap();
    let silenced = plan.lock().unwrap().all.clone();
    let ((mut from_client, mut to_client), (mut from_server, mut to_server)) = (client.split(), server.split());
    let upward = async {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = from_client.read(&mut buffer).await {
            let said = String::from_utf8_lossy(&buffer[..length]);
            if plan.lock().unwrap().words.take_if(|words| said.contains(*words)).is_some() {
                return true;
            }
            let _ = to_server.write_all(&buffer[..length]).await;
        }
        false
    };
    let is_silenced = tokio::select! {
        biased;
        () = silenced.cancelled() => true,
        is_silenced = upward => is_silenced,
        _ = tokio::io::copy(&mut from_server, &mut to_client) => false,
    };
    if is_silenced {
        std::future::pending::<()>().await;
    }
}
