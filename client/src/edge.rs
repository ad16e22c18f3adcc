//! Relay steps computed by a server for a weak device.
//!
//! The device sends `POST /v1/step` with the round's context, its position as four little-endian
//! bytes, its seed and the previous state, and gets the new state back. It does so only when it
//! is about to publish the seed, and checks the answer, so the server is not trusted.

use std::{convert::Infallible, io, str::FromStr, sync::Arc, time::Duration};

use bytes::Bytes;
use cppdd_board::{Hash, MAX_RELAY_VALUES};
use cppdd_protocol::{Seed, Vector, member};
use http_body_util::{BodyExt, Full, Limited};
use hyper::{
    Method, Request, Response, StatusCode, Uri, body::Incoming, server::conn::http1,
    service::service_fn,
};
use hyper_util::{
    client::legacy::Client,
    rt::{TokioExecutor, TokioIo},
};
use tokio::{net::TcpListener, sync::Semaphore, time::timeout};

const PATH: &str = "/v1/step";
const MAX_STATE: usize = 8 * MAX_RELAY_VALUES;
const MAX_REQUEST: usize = 32 + 4 + 32 + MAX_STATE;
const MAX_CONNECTIONS: usize = 256;
const CONNECTION_TIME: Duration = Duration::from_secs(10);

/// An edge server, as a device knows it. Parse one from an `http://` URL.
#[derive(Clone, Debug)]
pub struct Edge(Uri);

impl FromStr for Edge {
    type Err = &'static str;

    fn from_str(url: &str) -> Result<Self, Self::Err> {
        let uri = format!("{}{PATH}", url.trim_end_matches('/')).parse::<Uri>().ok();
        let uri = uri.filter(|uri| uri.scheme_str() == Some("http") && uri.host().is_some());
        uri.map(Self).ok_or("give the http:// URL that `cppdd-client edge` printed")
    }
}

impl Edge {
    /// The URL that this was parsed from.
    pub(crate) fn url(&self) -> String {
        self.0.to_string().trim_end_matches(PATH).into()
    }

    /// Asks the server for the state that follows `previous`. The caller must check the answer. An
    /// error says what went wrong, worded to follow "the edge server".
    pub(crate) async fn step(
        &self,
        context: &Hash,
        member: u32,
        seed: &Seed,
        previous: &Vector,
        patience: Duration,
    ) -> Result<Vector, String> {
        let body = [context, &member.to_le_bytes()[..], seed.as_bytes(), &previous.to_le_bytes()];
        let exchange = async {
            let request = Request::post(&self.0).body(Full::new(Bytes::from(body.concat())));
            let request = request.map_err(|error| format!("cannot be asked: {error}"))?;
            let client = Client::builder(TokioExecutor::new()).build_http();
            let response = client.request(request).await.map_err(|_| "cannot be reached")?;
            if response.status() != StatusCode::OK {
                return Err(format!("answered {}", response.status()));
            }
            let state = read(response.into_body(), MAX_STATE).await;
            let state = state.and_then(|state| Vector::from_le_bytes(&state).ok());
            state.ok_or_else(|| "gave an answer that is no state".into())
        };
        timeout(patience, exchange).await.map_err(|_| "is too slow")?
    }
}

/// Serves relay steps until the process ends. The size of a request, its time and the number of
/// connections are all bounded, and nothing is logged or kept.
pub async fn serve(listener: TcpListener) -> io::Result<Infallible> {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));
    loop {
        let place = places.clone().acquire_owned().await.map_err(io::Error::other)?;
        let Ok((stream, _)) = listener.accept().await else {
            // Either file descriptors ran out or the peer hung up. Both are temporary, so retry.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        let connection = http1::Builder::new()
            .keep_alive(false)
            .max_buf_size(32 << 10)
            .serve_connection(TokioIo::new(stream), service_fn(respond));
        tokio::spawn(async move {
            let _ = timeout(CONNECTION_TIME, connection).await;
            drop(place);
        });
    }
}

async fn respond(request: Request<Incoming>) -> Result<Response<Full<Bytes>>, Infallible> {
    let (status, body) = if (request.method(), request.uri().path()) != (&Method::POST, PATH) {
        (StatusCode::NOT_FOUND, "this server answers only POST /v1/step\n".into())
    } else {
        match read(request.into_body(), MAX_REQUEST).await.as_deref().map(answer) {
            Some(Some(state)) => (StatusCode::OK, state.into()),
            Some(None) => (StatusCode::BAD_REQUEST, "that is no relay step\n".into()),
            None => (StatusCode::PAYLOAD_TOO_LARGE, "that is longer than any relay step\n".into()),
        }
    };
    let mut response = Response::new(Full::new(body));
    *response.status_mut() = status;
    Ok(response)
}

/// The answer to the body of a request, if it is well formed.
pub fn answer(request: &[u8]) -> Option<Vec<u8>> {
    let (context, rest) = request.split_first_chunk()?;
    let (position, rest) = rest.split_first_chunk()?;
    let (seed, state) = rest.split_first_chunk()?;
    let state = Vector::from_le_bytes(state).ok().filter(|state| !state.elements().is_empty())?;
    let (position, seed) = (u32::from_le_bytes(*position), Seed::from_bytes(*seed));
    Some(member::relay_step(context, position, &seed, state).to_le_bytes())
}

async fn read(body: Incoming, limit: usize) -> Option<Bytes> {
    Limited::new(body, limit).collect().await.ok().map(|body| body.to_bytes())
}
