//! An S3 server on loopback, for tests and scripts: `s3_server FOLDER [PORT]`.
//!
//! It keeps the bucket `cppdd` in `FOLDER`. Once it listens, it prints the three variables that a
//! client needs, one `NAME=value` a line, and serves until it is stopped.

#[path = "../tests/ledger/support/s3.rs"]
mod s3;

use std::{env, error::Error, fs, net::Ipv4Addr, path::PathBuf};

use tokio::net::TcpListener;

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = env::args().skip(1);
    let root = PathBuf::from(arguments.next().ok_or("usage: s3_server FOLDER [PORT]")?);
    let port = arguments.next().map_or(Ok(0), |port| port.parse())?;
    fs::create_dir_all(root.join("cppdd"))?;

    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await?;
    println!("AWS_ENDPOINT_URL=http://{}", listener.local_addr()?);
    println!("AWS_ACCESS_KEY_ID={}", s3::ACCESS_KEY);
    println!("AWS_SECRET_ACCESS_KEY={}", s3::SECRET_KEY);
    Ok(s3::serve(listener, &root).await?)
}
