use std::{fs, net::SocketAddr, path::Path, sync::atomic::Ordering};

use bytes::Bytes;
use cppdd_ledger::{Error, Kind, Store, blob_hash};
use tempfile::TempDir;
use tokio::net::TcpListener;

use crate::support::{proxy, s3};

fn blob(len: usize) -> Bytes {
    let mut blob = vec![0; len];
    blake3::Hasher::new().finalize_xof().fill(&mut blob);
    blob.into()
}

async fn server() -> (TempDir, SocketAddr) {
    let root = tempfile::tempdir().unwrap();
    fs::create_dir(root.path().join("bucket")).unwrap();
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, path) = (listener.local_addr().unwrap(), root.path().to_owned());
    tokio::spawn(async move { s3::serve(listener, &path).await });
    (root, address)
}

/// The store on a test's own server, with these variables changed.
fn bucket(server: SocketAddr, changes: &[(&str, &str)]) -> Store {
    let endpoint = format!("http://{server}");
    let usual = [
        ("AWS_ENDPOINT_URL", endpoint.as_str()),
        ("AWS_METADATA_ENDPOINT", endpoint.as_str()),
        ("AWS_ACCESS_KEY_ID", s3::ACCESS_KEY),
        ("AWS_SECRET_ACCESS_KEY", s3::SECRET_KEY),
    ];
    let mut variables = std::collections::BTreeMap::from(usual);
    variables.extend(changes.iter().copied());
    let variables = variables.into_iter().map(|(name, value)| (name.into(), value.into()));
    Store::open_with("s3://bucket/a/b", variables).unwrap()
}

/// What every store does. It keeps its blobs in `folder`.
async fn behaves(store: &Store, folder: &Path) {
    for blob in [blob(0), blob(100_000)] {
        let name = store.put(blob.clone()).await.unwrap();
        assert_eq!(store.put(blob.clone()).await.unwrap(), blob_hash(&blob));
        assert_eq!(store.get(&name, blob.len()).await.unwrap(), blob);
    }
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2);

    let (blob, name) = (blob(100_000), blob_hash(&blob(100_000)));
    assert_eq!(store.get(&name, blob.len()).await.unwrap().capacity(), blob.len());
    for len in [99_999, 100_001, usize::MAX] {
        assert!(matches!(store.get(&name, len).await, Err(Error::BlobCorrupt { .. })));
    }
    let missing = store.get(&[1; 32], 5).await.unwrap_err();
    assert!(matches!(missing, Error::BlobMissing { .. }) && missing.kind() == Kind::Untrusted);

    let path = folder.join(blake3::Hash::from(name).to_hex().as_str());
    for damaged in [&[7; 100_000][..], &blob[..500], &[&blob[..], b"more"].concat()] {
        fs::write(&path, damaged).unwrap();
        assert!(matches!(store.get(&name, blob.len()).await, Err(Error::BlobCorrupt { .. })));
        store.put(blob.clone()).await.unwrap();
        assert_eq!(store.get(&name, blob.len()).await.unwrap(), blob);
    }
}

#[tokio::test]
async fn a_folder_keeps_checks_and_repairs_blobs() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("shared blobs/é");
    let store = Store::open(&format!("file://{}", folder.display())).unwrap();
    assert!(!folder.exists());
    behaves(&store, &folder).await;
}

#[tokio::test]
async fn a_bucket_keeps_checks_and_repairs_blobs() {
    let (root, address) = server().await;
    behaves(&bucket(address, &[]), &root.path().join("bucket/a/b")).await;
}

#[tokio::test(flavor = "multi_thread")]
async fn blobs_of_one_part_and_of_many_survive_cut_connections() {
    let (_root, address) = server().await;
    let (flaky, cuts) = proxy::flaky(address).await;
    for blob in [blob(300_000), blob((16 << 20) + 1)] {
        // A new store has no open connection that would escape the cuts.
        cuts.store(3, Ordering::SeqCst);
        let name = bucket(flaky, &[]).put(blob.clone()).await.unwrap();
        assert_eq!(cuts.swap(3, Ordering::SeqCst), 0);
        assert!(bucket(flaky, &[]).get(&name, blob.len()).await.unwrap() == blob);
        assert_eq!(cuts.load(Ordering::SeqCst), 0);
    }
}

#[tokio::test]
async fn wrong_settings_are_named() {
    let (_root, address) = server().await;
    for (changes, cause) in [
        (&[("AWS_ACCESS_KEY_ID", ""), ("AWS_SECRET_ACCESS_KEY", "")][..], "no credentials"),
        (&[("AWS_SECRET_ACCESS_KEY", "")], "no credentials"),
        (&[("AWS_SECRET_ACCESS_KEY", "hunter2")], "access is denied"),
        (&[("AWS_SESSION_TOKEN", "hunter2\r")], "stray character"),
        (&[("AWS_ENDPOINT_URL", &address.to_string())], "not an http"),
    ] {
        let error = bucket(address, changes).put(blob(1)).await.unwrap_err();
        assert_eq!(error.kind(), Kind::Input);
        let error = error.to_string();
        assert!(error.contains(cause) && !error.contains("hunter2"), "{error}");
    }

    // `check` makes no request.
    let plain = ("AWS_ENDPOINT_URL", "http://store.invalid");
    assert!(bucket(address, &[plain]).check().unwrap_err().to_string().contains("AWS_ALLOW_HTTP"));
    bucket(address, &[plain, ("AWS_ALLOW_HTTP", "true")]).check().unwrap();
}

#[tokio::test]
async fn an_upload_may_take_longer_than_the_limit_on_silence() {
    let (_root, address) = server().await;
    // The limit is a fifth of the patience, and the upload takes three times that.
    let store = bucket(proxy::slow(address).await, &[("CPPDD_PATIENCE", "10")]);
    let name = store.put(blob(600_000)).await.unwrap();
    assert!(store.get(&name, 600_000).await.unwrap() == blob(600_000));
}

#[tokio::test]
async fn a_fault_of_the_bucket_is_no_missing_blob_and_quotes_no_secret() {
    for (status, code, cause) in [
        (404, "NoSuchBucket", "no such bucket"),
        (404, "", "not that of S3"),
        (403, "AccessDenied", "s3:ListBucket"),
        (400, "ExpiredToken", "has expired"),
        (400, "InvalidArgument", "InvalidArgument"),
    ] {
        let server = proxy::failing(status, code, "the token is hunter2").await;
        let store = bucket(server, &[("AWS_SESSION_TOKEN", "hunter2")]);
        let outcomes = tokio::join!(store.get(&[1; 32], 5), store.put(blob(5)), store.probe(5));
        for error in [outcomes.0.unwrap_err(), outcomes.1.unwrap_err(), outcomes.2.unwrap_err()] {
            assert_ne!(error.kind(), Kind::Untrusted, "{error}");
            assert!(error.to_string().contains(cause), "{error}");
            assert!(!error.to_string().contains("hunter2"), "{error}");
        }
    }
}

#[tokio::test]
async fn a_probe_leaves_nothing_and_finds_a_folder_too_small() {
    let (root, address) = server().await;
    let folder = Store::open(&format!("file://{}/bucket", root.path().display())).unwrap();
    bucket(address, &[]).probe(5).await.unwrap();
    folder.probe(5).await.unwrap();
    assert_eq!(fs::read_dir(root.path().join("bucket")).unwrap().count(), 0);
    assert!(folder.probe(u64::MAX).await.unwrap_err().to_string().contains("has room for"));
}

#[test]
fn a_bad_url_is_refused() {
    for url in [
        "",
        "blobs",
        "/blobs",
        "file:blobs",
        "file://",
        "file://relative/blobs",
        "file:///blobs#1",
        "s3://",
        "s3://localhost:9000/bucket",
        "s3://me:hunter2@bucket/",
        "ftp://bucket/",
    ] {
        let error = Store::open_with(url, []).unwrap_err();
        assert!(matches!(error, Error::BadStore { .. }), "{url}");
        assert!(!error.to_string().contains("hunter2"));
    }
}
