//! An S3 server over a folder, whose subfolders are its buckets.

use std::{io, path::Path};

use hyper_util::{
    rt::{TokioExecutor, TokioIo},
    server::conn::auto::Builder,
};
use s3s::{auth::SimpleAuth, service::S3ServiceBuilder};
use tokio::net::TcpListener;

pub const ACCESS_KEY: &str = "cppdd";
pub const SECRET_KEY: &str = "cppdd-local-only";

/// Serves until the listener fails.
pub async fn serve(listener: TcpListener, root: &Path) -> io::Result<()> {
    let files = s3s_fs::FileSystem::new(root).map_err(|e| io::Error::other(format!("{e:?}")))?;
    let mut service = S3ServiceBuilder::new(files);
    service.set_auth(SimpleAuth::from_single(ACCESS_KEY, SECRET_KEY));
    let service = service.build();
    loop {
        let (socket, _) = listener.accept().await?;
        let service = service.clone();
        tokio::spawn(async move {
            let http = Builder::new(TokioExecutor::new());
            // A client that hangs up is no failure of the server.
            let _ = http.serve_connection(TokioIo::new(socket), service).await;
        });
    }
}
