//! Proxies on loopback that record, cut, silence and falsify a test's own connections.

use std::{
    io,
    net::SocketAddr,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU32, Ordering::SeqCst},
    },
};

use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader, copy},
    net::{TcpListener, TcpStream},
};

/// Listens, and hands each connection to `relay` with a new one to `target`.
async fn listen<F>(
    target: SocketAddr,
    relay: impl Fn(TcpStream, TcpStream) -> F + Send + 'static,
) -> SocketAddr
where
    F: Future<Output = io::Result<()>> + Send + 'static,
{
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move {
        while let Ok((client, _)) = listener.accept().await {
            if let Ok(server) = TcpStream::connect(target).await {
                client.set_nodelay(true).and(server.set_nodelay(true)).unwrap();
                tokio::spawn(relay(client, server));
            }
        }
    });
    address
}

/// A proxy, and the number of its next connections that it cuts after 50 kB either way.
pub async fn flaky(target: SocketAddr) -> (SocketAddr, Arc<AtomicU32>) {
    let cuts = Arc::new(AtomicU32::new(0));
    let left = cuts.clone();
    let relay = move |client: TcpStream, server: TcpStream| {
        let is_cut = left.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)).is_ok();
        let limit = if is_cut { 50_000 } else { u64::MAX };
        async move {
            let (up, mut to_client) = client.into_split();
            let (down, mut to_server) = server.into_split();
            let (mut up, mut down) = (up.take(limit), down.take(limit));
            tokio::select! {
                end = copy(&mut up, &mut to_server) => end.map(drop),
                end = copy(&mut down, &mut to_client) => end.map(drop),
            }
        }
    };
    (listen(target, relay).await, cuts)
}

/// A proxy that carries 100 kB a second to the server.
pub async fn slow(target: SocketAddr) -> SocketAddr {
    listen(target, async |mut client: TcpStream, mut server: TcpStream| {
        let ((mut up, mut to_client), (mut down, mut to_server)) = (client.split(), server.split());
        let trickle = async {
            while copy(&mut (&mut up).take(10_000), &mut to_server).await? > 0 {
                tokio::time::sleep(std::time::Duration::from_millis(100)).await;
            }
            Ok(())
        };
        tokio::select! {
            end = trickle => end,
            end = copy(&mut down, &mut to_client) => end.map(drop),
        }
    })
    .await
}

/// A server that answers every request with this status and this S3 error.
pub async fn failing(status: u16, code: &str, message: &str) -> SocketAddr {
    let body = format!("<Error><Code>{code}</Code><Message>{message}</Message></Error>");
    let len = body.len();
    let reply =
        format!("HTTP/1.1 {status} No\r\nconnection: close\r\ncontent-length: {len}\r\n\r\n{body}");
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    tokio::spawn(async move {
        while let Ok((mut client, _)) = listener.accept().await {
            let _ = client.read(&mut [0; 8192]).await;
            let _ = client.write_all(reply.as_bytes()).await;
            let _ = copy(&mut client, &mut tokio::io::sink()).await;
        }
    });
    address
}

/// What happens to the next transaction.
#[derive(Clone, Copy, Debug)]
pub enum Mishap {
    /// The link breaks before the node has it.
    CutBefore,
    /// The link breaks before the node's answer.
    CutAfter,
    /// The client is told that the pool has it, but it does not.
    Dropped,
}

/// A WebSocket proxy's controls.
#[derive(Default)]
pub struct Tap {
    /// Every request so far.
    pub requests: Mutex<Vec<String>>,
    /// While set, connections stay open and carry nothing.
    pub silent: AtomicBool,
    pub mishap: Mutex<Option<Mishap>>,
    /// A text to replace in the node's answers, by one as long.
    pub lie: Mutex<Option<(String, String)>>,
}

impl Tap {
    /// The proxy's URL, and its controls.
    pub async fn start(target: SocketAddr) -> (String, Arc<Self>) {
        let tap = Arc::new(Self::default());
        let shared = tap.clone();
        let relay = move |client: TcpStream, server: TcpStream| {
            let tap = shared.clone();
            async move {
                let ((up, to_client), (down, to_server)) =
                    (client.into_split(), server.into_split());
                tokio::select! {
                    end = tap.carry(up, to_server) => end,
                    end = tap.carry(down, to_client) => end,
                }
            }
        };
        (format!("ws://{}", listen(target, relay).await), tap)
    }

    async fn carry(
        &self,
        from: impl AsyncRead + Unpin,
        mut to: impl AsyncWriteExt + Unpin,
    ) -> io::Result<()> {
        let mut from = BufReader::new(from);
        let mut handshake = String::new();
        while !handshake.ends_with("\r\n\r\n") {
            if from.read_line(&mut handshake).await? == 0 {
                return Ok(());
            }
        }
        if !self.silent.load(SeqCst) {
            to.write_all(handshake.as_bytes()).await?;
        }
        loop {
            let (header, mut text) = frame(&mut from).await?;
            let mut mishap = None;
            let is_text = header[0] & 0x0f == 1;
            if is_text && handshake.starts_with("GET") {
                self.requests.lock().unwrap().push(text.clone());
                if text.contains("author_submitExtrinsic") {
                    mishap = self.mishap.lock().unwrap().take();
                }
            } else if let Some((truth, lie)) = &*self.lie.lock().unwrap() {
                text = text.replace(truth, lie);
            }
            match mishap {
                Some(Mishap::CutBefore) => return Ok(()),
                // Another method with a name as long, which takes bytes and succeeds.
                Some(Mishap::Dropped) => {
                    text = text.replace("\"author_submitExtrinsic\"", "\"state_getStorageHash\"  ");
                }
                _ => {}
            }
            if !self.silent.load(SeqCst) {
                to.write_all(&[&header, text.as_bytes()].concat()).await?;
            }
            if let Some(Mishap::CutAfter) = mishap {
                return Ok(());
            }
        }
    }
}

/// A frame's header, with its mask zeroed, and its text.
async fn frame(from: &mut (impl AsyncRead + Unpin)) -> io::Result<(Vec<u8>, String)> {
    let mut header = vec![from.read_u8().await?, from.read_u8().await?];
    let mut len = usize::from(header[1] & 0x7f);
    if len >= 126 {
        let mut long = vec![0; if len == 126 { 2 } else { 8 }];
        from.read_exact(&mut long).await?;
        len = long.iter().fold(0, |len, &byte| len << 8 | usize::from(byte));
        header.extend(long);
    }
    let mut mask = [0; 4];
    if header[1] & 0x80 != 0 {
        from.read_exact(&mut mask).await?;
        header.extend([0; 4]);
    }
    let mut payload = vec![0; len];
    from.read_exact(&mut payload).await?;
    payload.iter_mut().zip(mask.iter().cycle()).for_each(|(byte, mask)| *byte ^= mask);
    Ok((header, String::from_utf8(payload).map_err(io::Error::other)?))
}
