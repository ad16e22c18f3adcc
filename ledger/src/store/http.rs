//! HTTP for S3: limits that a slow link can meet, and errors that quote no secret.

use std::{io, time::Duration};

use async_trait::async_trait;
use futures::{StreamExt, TryStreamExt};
use object_store::{
    ClientOptions,
    client::{
        HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse,
        HttpService, ReqwestConnector,
    },
};
use tokio::time::timeout;

/// The fewest bytes a second at which one request's body is expected to leave. The library does
/// not tell how much of it has left, so an upload's limit is worked out from its length.
const SLOWEST: u64 = 4_000;
/// How much of an error's body is searched for its code.
const MAX_ERROR: usize = 16 << 10;

/// Makes clients that give up on a server once it has been silent for this long.
#[derive(Debug)]
pub struct Connector(pub Duration);

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        let client = ReqwestConnector::default().connect(options)?;
        Ok(HttpClient::new(Service { client, silence: self.0 }))
    }
}

#[derive(Debug)]
struct Service {
    client: HttpClient,
    silence: Duration,
}

#[async_trait]
impl HttpService for Service {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let silent = |_| HttpError::new(HttpErrorKind::Timeout, io::Error::other("no answer"));
        let sending = Duration::from_secs(request.body().content_length() as u64 / SLOWEST);
        let is_download = request.method() == http::Method::GET;
        let response = timeout(self.silence + sending, self.client.execute(request)).await;
        let (head, body) = response.map_err(silent)??.into_parts();
        if head.status.is_success() && is_download {
            return Ok(HttpResponse::from_parts(head, body));
        }

        let (mut pieces, mut text) = (body.bytes_stream().fuse(), Vec::new());
        while let Some(piece) = timeout(self.silence, pieces.try_next()).await.map_err(silent)?? {
            text.extend_from_slice(&piece);
            if text.len() > MAX_ERROR {
                break;
            }
        }
        // A server's explanation can quote the request, with its session token, under any status.
        if let Some(code) = code_in(&String::from_utf8_lossy(&text)) {
            text = format!("<Error><Code>{code}</Code></Error>").into();
        } else if !head.status.is_success() {
            text.clear();
        }
        Ok(HttpResponse::from_parts(head, text.into()))
    }
}

/// The code of the S3 error in `text`, such as `NoSuchBucket`.
pub fn code_in(text: &str) -> Option<&str> {
    let (code, _) = text.split_once("<Code>")?.1.split_once("</Code>")?;
    (code.len() <= 48 && code.bytes().all(|letter| letter.is_ascii_alphabetic())).then_some(code)
}
