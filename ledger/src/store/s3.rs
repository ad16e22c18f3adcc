//! A store in an S3 bucket.

use std::{ops::Range, sync::OnceLock, time::Duration};

use bytes::Bytes;
use futures::{StreamExt, TryStreamExt, stream};
use object_store::{
    ClientOptions, GetOptions, ObjectStore, ObjectStoreExt, RetryConfig,
    aws::{AmazonS3, AmazonS3Builder, AmazonS3ConfigKey as Key},
    path::Path,
};
use tokio::time::timeout;
use url::Url;

use super::{
    Failure, allocate,
    http::{Connector, code_in},
};
use crate::{
    error::excerpt,
    time::{self, PATIENCE_VARIABLE},
    urls::is_loopback,
};

/// A longer blob goes in parts of this length.
const PART_LEN: usize = 8 << 20;
const PARTS_AT_ONCE: usize = 4;
/// How often a whole transfer is tried. The library also retries each request, but not all faults.
const ATTEMPTS: u32 = 4;
const RETRIES_OF_A_REQUEST: usize = 5;
/// The least and the most time for which a server may be silent. Within these bounds, it is a fifth
/// of the patience.
const SILENCE: (Duration, Duration) = (Duration::from_secs(2), Duration::from_secs(120));

pub struct Bucket {
    prefix: Path,
    settings: AmazonS3Builder,
    silence: Duration,
    /// Built on first use, so that the URL can be checked on a machine with no credentials.
    client: OnceLock<Result<AmazonS3, String>>,
}

impl Bucket {
    pub fn new(
        name: &str,
        prefix: &str,
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Option<Self> {
        let retry = RetryConfig { max_retries: RETRIES_OF_A_REQUEST, ..RetryConfig::default() };
        let options = ClientOptions::new().with_timeout_disabled();
        let mut silence = SILENCE.1;
        let mut settings = AmazonS3Builder::new().with_retry(retry).with_client_options(options);
        for (name, value) in variables {
            if name == PATIENCE_VARIABLE
                && let Ok(patience) = time::patience(Some(&value))
            {
                silence = (patience / 5).clamp(SILENCE.0, SILENCE.1);
            } else if name.starts_with("AWS_")
                && !value.is_empty()
                && let Ok(key) = name.to_ascii_lowercase().parse()
            {
                settings = settings.with_config(key, value);
            }
        }
        let prefix = Path::from_url_path(prefix).ok()?;
        let settings = settings.with_bucket_name(name).with_http_connector(Connector(silence));
        Some(Self { prefix, settings, silence, client: OnceLock::new() })
    }

    pub fn client(&self) -> Result<&AmazonS3, Failure> {
        let client = self.client.get_or_init(|| build(self.settings.clone()));
        client.as_ref().map_err(|cause| Failure::Settings(cause.clone()))
    }

    /// Starts an upload and abandons it, which needs the right to write and leaves no object.
    pub async fn probe(&self) -> Result<(), Failure> {
        let (client, path) = (self.client()?, self.prefix.clone().join("probe"));
        match client.put_multipart(&path).await {
            Ok(mut upload) => drop(upload.abort().await),
            Err(error) if code_in(&error.to_string()) == Some("NotImplemented") => {}
            Err(error) => return Err(error.into()),
        }
        Ok(())
    }

    pub async fn put(&self, name: &str, blob: Bytes) -> Result<(), Failure> {
        let (client, path) = (self.client()?, self.prefix.clone().join(name));
        retry(|| upload(client, &path, &blob)).await
    }

    pub async fn get(
        &self,
        name: &str,
        len: usize,
        span: Range<usize>,
    ) -> Result<Vec<u8>, Failure> {
        let (client, path) = (self.client()?, self.prefix.clone().join(name));
        retry(|| download(client, &path, len, span.clone(), self.silence)).await
    }
}

fn build(mut settings: AmazonS3Builder) -> Result<AmazonS3, String> {
    let value = |key| settings.get_config_value(&key);
    let has = |key| value(key).is_some();
    let is_on = |key| {
        value(key).is_some_and(|text| {
            ["1", "true", "on", "yes", "y"].contains(&text.to_ascii_lowercase().as_str())
        })
    };

    // With none of these, the library would ask the instance-metadata address.
    let has_credentials = (has(Key::AccessKeyId) && has(Key::SecretAccessKey))
        || (has(Key::WebIdentityTokenFile) && has(Key::RoleArn))
        || has(Key::ContainerCredentialsRelativeUri)
        || (has(Key::ContainerCredentialsFullUri) && has(Key::ContainerAuthorizationTokenFile))
        || is_on(Key::SkipSignature);
    if !has_credentials {
        return Err("there are no credentials; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, \
                    or AWS_SKIP_SIGNATURE=true for a public bucket"
            .into());
    }
    // The library panics when it cannot put one of these in a header.
    let headers = [Key::AccessKeyId, Key::Token, Key::Region].into_iter().filter_map(value);
    if headers.collect::<String>().contains(|letter: char| !letter.is_ascii_graphic()) {
        return Err(
            "AWS_ACCESS_KEY_ID, AWS_SESSION_TOKEN or AWS_REGION holds a space, a line end \
                    or another stray character"
                .into(),
        );
    }

    if let Some(endpoint) = value(Key::S3Endpoint).or_else(|| value(Key::Endpoint)) {
        let endpoint = Url::parse(&endpoint)
            .ok()
            .filter(|url| ["http", "https"].contains(&url.scheme()))
            .filter(|_| endpoint.chars().all(|letter| letter.is_ascii_graphic()))
            .ok_or("AWS_ENDPOINT_URL is not an http:// or https:// URL")?;
        let may_be_plain = is_on(Key::Client(object_store::ClientConfigKey::AllowHttp));
        if is_loopback(&endpoint) {
            // Naming any proxy turns the environment's off, and this one is never used.
            settings = settings
                .with_allow_http(true)
                .with_proxy_url(endpoint.origin().ascii_serialization())
                .with_proxy_excludes(
                    endpoint.host_str().unwrap_or_default().trim_matches(['[', ']']),
                );
        } else if endpoint.scheme() == "http" && !may_be_plain {
            return Err(
                "the endpoint is not encrypted; use https://, or set AWS_ALLOW_HTTP=true".into()
            );
        }
    }
    // Installing fails only if the process already has a TLS provider, so the error is ignored.
    #[allow(deprecated, reason = "the library's HTTP client takes the process's provider")]
    let _ = rustls::crypto::ring::default_provider().install_default();
    settings.build().map_err(|error| error.to_string())
}

async fn upload(client: &AmazonS3, path: &Path, blob: &Bytes) -> Result<(), Failure> {
    if blob.len() <= PART_LEN {
        client.put(path, blob.clone().into()).await?;
        return Ok(());
    }
    let mut upload = client.put_multipart(path).await?;
    let parts = (0..blob.len())
        .step_by(PART_LEN)
        .map(|start| upload.put_part(blob.slice(start..blob.len().min(start + PART_LEN)).into()))
        .collect::<Vec<_>>();
    let mut outcome = stream::iter(parts).buffered(PARTS_AT_ONCE).boxed().try_collect().await;
    if outcome.is_ok() {
        outcome = upload.complete().await.map(drop);
    }
    if outcome.is_err() {
        let _ = upload.abort().await;
    }
    // If the reply to `complete` is lost, the library's retry fails with "not found". Report every
    // error as `Other`, so that the whole upload is tried again.
    outcome.map_err(|error| Failure::Other(excerpt(&error.to_string())))
}

async fn download(
    client: &AmazonS3,
    path: &Path,
    len: usize,
    span: Range<usize>,
    silence: Duration,
) -> Result<Vec<u8>, Failure> {
    let range = (span.len() < len).then(|| (span.start as u64..span.end as u64).into());
    let object = client.get_opts(path, GetOptions { range, ..GetOptions::default() }).await?;
    let mut blob = allocate(object.meta.size, len, &span)?;
    let mut pieces = object.into_stream();
    let silent = |_| Failure::Other("the server fell silent".into());
    while let Some(piece) = timeout(silence, pieces.try_next()).await.map_err(silent)?? {
        if piece.len() > span.len() - blob.len() {
            return Err(Failure::Corrupt);
        }
        blob.extend_from_slice(&piece);
    }
    Ok(blob)
}

async fn retry<T, F>(transfer: impl Fn() -> F) -> Result<T, Failure>
where
    F: Future<Output = Result<T, Failure>>,
{
    for attempt in 1..ATTEMPTS {
        match transfer().await {
            Err(Failure::Other(_)) => {
                tokio::time::sleep(Duration::from_millis(250 << attempt)).await
            }
            outcome => return outcome,
        }
    }
    transfer().await
}

impl From<object_store::Error> for Failure {
    fn from(error: object_store::Error) -> Self {
        use object_store::Error::{NotFound, PermissionDenied, Unauthenticated};
        let text = error.to_string();
        let settings = |cause: &str| Self::Settings(cause.into());
        match (error, code_in(&text)) {
            (_, Some("NoSuchBucket")) => settings("there is no such bucket"),
            (_, Some("ExpiredToken" | "InvalidToken" | "TokenRefreshRequired")) => {
                settings("the session token has expired or is not valid; renew AWS_SESSION_TOKEN")
            }
            (_, Some("RequestTimeTooSkewed")) => settings("it finds this machine's clock wrong"),
            (NotFound { .. }, Some("NoSuchKey")) => Self::Missing,
            (NotFound { .. }, _) => Self::Other(
                "the server's answer is not that of S3 (404); check AWS_ENDPOINT_URL".into(),
            ),
            (PermissionDenied { .. } | Unauthenticated { .. }, _) => settings(
                "access is denied; check the AWS_* variables, and that the bucket's policy allows \
                 s3:GetObject, s3:PutObject and s3:ListBucket. Without the last, a missing blob \
                 is reported in this way too",
            ),
            _ => Self::Other(excerpt(&text)),
        }
    }
}
