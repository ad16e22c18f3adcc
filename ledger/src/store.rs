//! Where blobs go when they are too large for the chain.

mod folder;
mod http;
mod place;
mod s3;

use std::{fmt, ops::Range, path::PathBuf, sync::Arc};

use bytes::Bytes;
use cppdd_board::Hash;
use url::Url;

use crate::{Error, error::excerpt};

/// A blob's name: its BLAKE3 hash.
pub fn blob_hash(blob: &[u8]) -> Hash {
    cppdd_protocol::blob::name(blob)
}

/// A folder or an S3 bucket, holding each blob under its name in hexadecimal. It is not trusted.
#[derive(Clone)]
pub struct Store {
    url: Arc<str>,
    backend: Backend,
}

#[derive(Clone)]
enum Backend {
    Folder(PathBuf),
    /// A folder whose path only another kind of system can have.
    Elsewhere,
    S3(Arc<s3::Bucket>),
}

/// Why a backend failed.
enum Failure {
    Missing,
    Corrupt,
    Settings(String),
    Other(String),
}

impl Store {
    /// The store at `file:///folder` or `s3://bucket/prefix`, the latter with the environment's
    /// `AWS_*` variables. `CPPDD_STORE_FOLDER` says where this machine has a folder. Only the URL is checked.
    pub fn open(url: &str) -> Result<Self, Error> {
        let variables = std::env::vars_os()
            .filter_map(|(name, value)| name.into_string().ok().zip(value.into_string().ok()));
        Self::open_with(url, variables)
    }

    /// Like [`open`](Self::open), with these variables in place of the environment's.
    pub fn open_with(
        url: &str,
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self, Error> {
        const FORMS: &str = "write file:///an/absolute/folder or s3://bucket/prefix";
        let bad = |cause: &str| Error::BadStore { url: excerpt(url), cause: cause.into() };

        // Checked first, and not quoted, since this part of a URL holds a password.
        if url.split('/').nth(2).is_some_and(|authority| authority.contains('@')) {
            let cause = "every member sees the URL; put credentials in AWS_* variables".into();
            return Err(Error::BadStore { url: "with credentials in its URL".into(), cause });
        }
        let parsed = Url::parse(url).ok().filter(|_| url.contains("://"));
        let parsed = parsed.ok_or_else(|| bad(FORMS))?;
        if parsed.query().is_some() || parsed.fragment().is_some() {
            return Err(bad("write ? as %3F and # as %23"));
        }
        let backend = match (parsed.scheme(), parsed.host_str(), parsed.port()) {
            ("file", None, _) if !url.ends_with("://") => {
                let (shown, path) = place::of_folder(url, &parsed, variables);
                let backend = path.map_or(Backend::Elsewhere, Backend::Folder);
                return Ok(Self { url: excerpt(&shown).into(), backend });
            }
            ("s3", Some(name), None) => {
                let bucket = s3::Bucket::new(name, parsed.path(), variables);
                Backend::S3(Arc::new(bucket.ok_or_else(|| bad(FORMS))?))
            }
            ("s3", _, Some(_)) => return Err(bad("name the server in AWS_ENDPOINT_URL")),
            _ => return Err(bad(FORMS)),
        };
        Ok(Self { url: excerpt(parsed.as_str()).into(), backend })
    }

    /// Where the store really is, with any `..` resolved, as one short line.
    pub fn location(&self) -> &str {
        &self.url
    }

    /// Makes the store's folder if it can, so that members find it there. Returns whether it did.
    pub fn create(&self) -> bool {
        // A coordinator need not reach the store, and each member checks for itself.
        matches!(&self.backend, Backend::Folder(path) if !path.exists() && std::fs::create_dir_all(path).is_ok())
    }

    /// Checks that this machine can put a blob of `len` bytes in the store. Nothing is left there.
    pub async fn probe(&self, len: u64) -> Result<(), Error> {
        let outcome = match self.backend.clone() {
            Backend::Folder(path) => blocking(move || folder::probe(&path, len)).await,
            Backend::Elsewhere => Err(elsewhere()),
            Backend::S3(bucket) => bucket.probe().await,
        };
        outcome.map_err(|failure| self.error(failure, &[0; 32]))
    }

    /// Checks, with no request, that this machine has the settings and credentials that the store
    /// needs. Call it before committing to a round.
    pub fn check(&self) -> Result<(), Error> {
        match &self.backend {
            Backend::Folder(_) => Ok(()),
            Backend::Elsewhere => Err(self.error(elsewhere(), &[0; 32])),
            Backend::S3(bucket) => bucket.client().map(drop).map_err(|f| self.error(f, &[0; 32])),
        }
    }

    /// Stores a blob, replacing any earlier copy, and returns its name (its hash). A reader never
    /// sees a partly written blob.
    pub async fn put(&self, blob: Bytes) -> Result<Hash, Error> {
        let hashed = blob.clone();
        let name = blocking(move || Ok(blob_hash(&hashed))).await;
        let name = name.map_err(|failure| self.error(failure, &[0; 32]))?;
        self.put_as(&name, blob).await.map(|()| name)
    }

    /// Like [`put`](Self::put), for a caller that has hashed the blob. Under any other name, no
    /// reader accepts it.
    #[doc(hidden)]
    pub async fn put_as(
        &self,
        name: &Hash,
        blob: impl AsRef<[u8]> + Send + 'static,
    ) -> Result<(), Error> {
        let (file, blob) = (const_hex::encode(name), Bytes::from_owner(blob));
        tracing::info!(store = &*self.url, blob = file, bytes = blob.len(), "putting a blob");
        let outcome = match self.backend.clone() {
            Backend::Folder(path) => blocking(move || folder::put(&path, &file, &blob)).await,
            Backend::Elsewhere => Err(elsewhere()),
            Backend::S3(bucket) => bucket.put(&file, blob).await,
        };
        outcome.map_err(|failure| self.error(failure, name))
    }

    /// The blob with this name, which must have `len` bytes. No more than that is allocated.
    pub async fn get(&self, name: &Hash, len: usize) -> Result<Vec<u8>, Error> {
        // A corrupt blob gets its sender accused, so fetch it again to rule out damage in transit.
        let outcome = match self.get_once(*name, len).await {
            Err(Failure::Corrupt) => self.get_once(*name, len).await,
            outcome => outcome,
        };
        outcome.map_err(|failure| self.error(failure, name))
    }

    /// A `span` of the blob with this name, which must have `len` bytes. The name cannot vouch for a
    /// part, so the caller has to check it.
    pub async fn get_part(
        &self,
        name: &Hash,
        len: usize,
        span: Range<usize>,
    ) -> Result<Vec<u8>, Error> {
        self.read(name, len, span).await.map_err(|failure| self.error(failure, name))
    }

    async fn get_once(&self, name: Hash, len: usize) -> Result<Vec<u8>, Failure> {
        let blob = self.read(&name, len, 0..len).await?;
        blocking(move || (blob_hash(&blob) == name).then_some(blob).ok_or(Failure::Corrupt)).await
    }

    async fn read(&self, name: &Hash, len: usize, span: Range<usize>) -> Result<Vec<u8>, Failure> {
        let (file, due) = (const_hex::encode(name), span.len());
        tracing::debug!(store = &*self.url, blob = file, bytes = due, "getting a blob");
        let bytes = match self.backend.clone() {
            Backend::Folder(path) => blocking(move || folder::get(&path, &file, len, span)).await?,
            Backend::Elsewhere => return Err(elsewhere()),
            Backend::S3(bucket) => bucket.get(&file, len, span).await?,
        };
        (bytes.len() == due).then_some(bytes).ok_or(Failure::Corrupt)
    }

    fn error(&self, failure: Failure, &name: &Hash) -> Error {
        let url = self.url.to_string();
        let error = match failure {
            Failure::Missing => Error::BlobMissing { url, name },
            Failure::Corrupt => Error::BlobCorrupt { url, name },
            Failure::Settings(cause) => Error::BadStore { url, cause },
            Failure::Other(cause) => Error::Store { url, cause },
        };
        tracing::warn!(%error, "the store failed");
        error
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.url).finish()
    }
}

fn elsewhere() -> Failure {
    Failure::Settings(format!(
        "this system has no such path; set {} to where this machine has that folder",
        place::VARIABLE
    ))
}

/// Room for a `span` of a blob whose stored size is `found`, if that is the size expected.
fn allocate(found: u64, expected: usize, span: &Range<usize>) -> Result<Vec<u8>, Failure> {
    if found != expected as u64 {
        return Err(Failure::Corrupt);
    }
    let mut blob = Vec::new();
    blob.try_reserve_exact(span.len())
        .map_err(|_| Failure::Other(format!("no memory for a blob of {expected} bytes")))?;
    Ok(blob)
}

async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> Result<T, Failure> {
    tokio::task::spawn_blocking(work).await.map_err(|error| Failure::Other(error.to_string()))?
}
