//! The stream of bytes to a node: direct or through a proxy, with TLS or without.

use std::{
    io,
    pin::Pin,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    task::{Context, Poll},
};

use http::Uri;
use hyper_util::client::{
    legacy::connect::{HttpConnector, proxy::Tunnel},
    proxy::matcher::{Intercept, Matcher},
};
use rustls::{ClientConfig, crypto::ring, pki_types::ServerName};
use rustls_platform_verifier::BuilderVerifierExt;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::TcpStream,
};
use tokio_rustls::TlsConnector;
use tower_service::Service;
use url::Url;

use crate::urls::is_loopback;

pub trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

/// Connects to the host of a `ws` or `wss` URL. Every byte that arrives is added to `received`.
pub async fn connect(url: &Url, received: Arc<AtomicU64>) -> io::Result<Box<dyn Stream>> {
    let (host, port) =
        (url.host_str().unwrap_or_default(), url.port_or_known_default().unwrap_or(80));
    let bare_host = host.trim_matches(['[', ']']);
    // A WebSocket needs a tunnel whether or not it is encrypted, so HTTPS_PROXY serves both.
    let target: Uri = format!("https://{host}:{port}").parse().map_err(io::Error::other)?;
    let is_usable =
        |proxy: &Intercept| proxy.uri().scheme_str() == Some("http") && !is_loopback(url);
    let stream = match Matcher::from_env().intercept(&target).filter(is_usable) {
        Some(proxy) => tunnel(&proxy, target).await?,
        None => TcpStream::connect((bare_host, port)).await?,
    };
    stream.set_nodelay(true)?;
    let stream = Counted { stream, received };
    if url.scheme() == "ws" {
        return Ok(Box::new(stream));
    }
    #[allow(deprecated, reason = "the other provider needs a C++ toolchain to build")]
    let config = ClientConfig::builder_with_provider(ring::default_provider().into())
        .with_safe_default_protocol_versions()
        .and_then(BuilderVerifierExt::with_platform_verifier)
        .map_err(io::Error::other)?
        .with_no_client_auth();
    let name = ServerName::try_from(bare_host.to_owned()).map_err(io::Error::other)?;
    Ok(Box::new(TlsConnector::from(Arc::new(config)).connect(name, stream).await?))
}

async fn tunnel(proxy: &Intercept, target: Uri) -> io::Result<TcpStream> {
    // The proxy's URI is without its password, so it can be shown.
    let failed = |cause: String| io::Error::other(format!("the proxy {}: {cause}", proxy.uri()));
    tracing::debug!(proxy = %proxy.uri(), "tunnelling");
    let mut tunnel = Tunnel::new(proxy.uri().clone(), HttpConnector::new());
    if let Some(credentials) = proxy.basic_auth() {
        tunnel = tunnel.with_auth(credentials.clone());
    }
    let stream = tunnel.call(target).await.map_err(|error| failed(error.to_string()))?;
    Ok(stream.into_inner())
}

/// Counts what arrives, so that a slow link can be told from a silent one.
struct Counted {
    stream: TcpStream,
    received: Arc<AtomicU64>,
}

impl AsyncRead for Counted {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let before = buffer.filled().len();
        let outcome = Pin::new(&mut self.stream).poll_read(context, buffer);
        self.received.fetch_add((buffer.filled().len() - before) as u64, Relaxed);
        outcome
    }
}

impl AsyncWrite for Counted {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
