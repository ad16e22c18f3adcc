//! JSON-RPC over one WebSocket, with limits on silence and patience with a busy node.

use std::{
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use serde::de::DeserializeOwned;
use serde_json::{Value, json, value::RawValue};
use subxt::ext::jsonrpsee::{
    client_transport::ws::WsHandshakeError,
    core::{
        ClientError,
        client::{ClientT, Subscription, SubscriptionClientT},
        traits::ToRpcParams,
    },
    types::error::METHOD_NOT_FOUND_CODE,
    ws_client::{WsClient, WsClientBuilder},
};
use tokio::time::{sleep, timeout};
use url::Url;

use super::{fault::Fault, socket};
use crate::{Guard, error::excerpt};

/// The most that one answer may take. A stock node sends no more than 15 MiB.
const MAX_ANSWER: u32 = 32 << 20;
/// A link that carries fewer bytes a second counts as silent. The limit is above zero because a
/// node that answers nothing may still announce its blocks.
const SLOWEST: u64 = 2_000;
/// The most that one request may take, however steadily bytes arrive.
const LONGEST: Duration = Duration::from_secs(1_200);
/// The pause before a throttled request is made again.
const THROTTLED: Duration = Duration::from_millis(500);
const MAX_REDIRECTS: usize = 5;

pub struct Rpc {
    client: WsClient,
    received: Arc<AtomicU64>,
    silence: Duration,
}

impl Rpc {
    /// Connects. A request fails once the node has been silent for `silence`.
    pub async fn open(url: &Url, silence: Duration) -> Result<Self, Fault> {
        let received = Arc::<AtomicU64>::default();
        let client = timeout(silence, handshake(url.clone(), &received)).await;
        let client = client.map_err(|_| ClientError::RequestTimeout)??;
        Ok(Self { client, received, silence })
    }

    pub fn is_connected(&self) -> bool {
        self.client.is_connected()
    }

    pub async fn request<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<T, Fault> {
        self.request_if(method, params, &|| true).await
    }

    pub async fn request_if<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
        guard: Guard<'_>,
    ) -> Result<T, Fault> {
        self.call(method, params, guard).await.map_err(|fault| match fault {
            Fault::Answer(METHOD_NOT_FOUND_CODE, _) => {
                Fault::Link(format!("the node does not serve {method}"))
            }
            fault => fault,
        })
    }

    /// Asks for something that a sound node may refuse or lack.
    pub async fn request_optional<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
    ) -> Result<Option<T>, Fault> {
        match self.call(method, params, &|| true).await {
            Err(Fault::Answer(..)) => Ok(None),
            answer => answer,
        }
    }

    async fn call<T: DeserializeOwned>(
        &self,
        method: &str,
        params: Value,
        guard: Guard<'_>,
    ) -> Result<T, Fault> {
        // Only the method is logged, because the parameters can hold a step.
        tracing::trace!(method, "request");
        let params = Params(serde_json::value::to_raw_value(&params).map_err(ClientError::from)?);
        let request = || self.client.request(method, params.clone());
        self.exchange(request, params.0.get().len(), guard).await
    }

    pub async fn subscribe<T: DeserializeOwned>(
        &self,
        start: &str,
        stop: &str,
    ) -> Result<Subscription<T>, Fault> {
        let params =
            Params(serde_json::value::to_raw_value(&json!([])).map_err(ClientError::from)?);
        self.exchange(|| self.client.subscribe(start, params.clone(), stop), 0, &|| true).await
    }

    /// Makes a request of `len` bytes, and makes it again while the node is throttling.
    async fn exchange<T, F>(
        &self,
        request: impl Fn() -> F,
        len: usize,
        guard: Guard<'_>,
    ) -> Result<T, Fault>
    where
        F: Future<Output = Result<T, ClientError>>,
    {
        let started = Instant::now();
        while guard() {
            match self.unless_silent(request(), len).await.map_err(Fault::from) {
                Err(Fault::Busy(_)) if started.elapsed() < self.silence => sleep(THROTTLED).await,
                outcome => return outcome,
            }
        }
        Err(Fault::Busy("the request was withdrawn".into()))
    }

    async fn unless_silent<T>(
        &self,
        answer: impl Future<Output = Result<T, ClientError>>,
        len: usize,
    ) -> Result<T, ClientError> {
        let mut answer = pin!(answer);
        // Buffers on the way hide how much of the request has left, so allow for a slow link.
        let mut allowed = self.silence + Duration::from_secs(len as u64 / (2 * SLOWEST));
        loop {
            let before = self.received.load(Relaxed);
            if let Ok(answer) = timeout(allowed, &mut answer).await {
                return answer;
            }
            if self.received.load(Relaxed) - before < SLOWEST * self.silence.as_secs() {
                return Err(ClientError::RequestTimeout);
            }
            allowed = self.silence;
        }
    }
}

async fn handshake(mut url: Url, received: &Arc<AtomicU64>) -> Result<WsClient, Fault> {
    for _ in 0..=MAX_REDIRECTS {
        let stream = socket::connect(&url, received.clone()).await;
        let stream = stream.map_err(|error| Fault::Link(excerpt(&error.to_string())))?;
        let builder = WsClientBuilder::new()
            .connection_timeout(LONGEST)
            .request_timeout(LONGEST)
            .max_response_size(MAX_ANSWER)
            .max_concurrent_requests(4096);
        let error = match builder.build_with_stream(&url, stream).await {
            Ok(client) => return Ok(client),
            Err(ClientError::Transport(error)) => error,
            Err(other) => return Err(other.into()),
        };
        match error.downcast_ref() {
            Some(WsHandshakeError::Rejected { status_code: 429 }) => {
                return Err(Fault::Busy(
                    "the node is full: it takes no more connections (429)".into(),
                ));
            }
            Some(WsHandshakeError::Rejected { status_code: status @ (401 | 403) }) => {
                return Err(Fault::Link(format!(
                    "the node refuses this client ({status}); it may need a password in --url"
                )));
            }
            Some(WsHandshakeError::Redirected { location, .. }) => {
                let next = url.join(location).ok();
                let next = next.filter(|next| ["wss", url.scheme()].contains(&next.scheme()));
                url = next.ok_or_else(|| Fault::Link("it redirects to an unusable URL".into()))?;
            }
            _ => return Err(ClientError::Transport(error).into()),
        }
    }
    Err(Fault::Link("it redirects without end".into()))
}

#[derive(Clone)]
struct Params(Box<RawValue>);

impl ToRpcParams for Params {
    fn to_rpc_params(self) -> serde_json::Result<Option<Box<RawValue>>> {
        Ok(Some(self.0))
    }
}
