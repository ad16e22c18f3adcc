//! A proxy on loopback that changes what a node says, or answers in its place.

use std::{
    collections::HashMap,
    io::{self, BufRead, BufReader, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::{
        Arc, Mutex,
        atomic::{AtomicU32, Ordering::SeqCst},
    },
    thread,
};

use parity_scale_codec::{Decode, Encode};
use serde_json::{Value, json};

use crate::wire::read_frame;

type Answer = Box<dyn Fn(&Value) -> Option<Value> + Send + Sync>;
type Change = Box<dyn Fn(&Value, &mut Value) + Send + Sync>;

/// A node that tells the truth, but for the lies that it is given.
#[derive(Default)]
#[must_use]
pub struct Liar {
    answers: Vec<Answer>,
    changes: Vec<Change>,
    refusals: AtomicU32,
}

impl Liar {
    /// Answers some requests itself, with an object that has a `result` or an `error`.
    pub fn answering(
        mut self,
        answer: impl Fn(&Value) -> Option<Value> + Send + Sync + 'static,
    ) -> Self {
        self.answers.push(Box::new(answer));
        self
    }

    /// Changes the node's messages, given their requests. A notification's request is null.
    pub fn changing(mut self, change: impl Fn(&Value, &mut Value) + Send + Sync + 'static) -> Self {
        self.changes.push(Box::new(change));
        self
    }

    /// Changes the bytes that a method of a runtime API returns.
    pub fn changing_call(
        self,
        method: &'static str,
        change: impl Fn(&mut Vec<u8>) + Send + Sync + 'static,
    ) -> Self {
        self.changing(move |request, message| {
            if let (true, Some(text)) = (request["params"][0] == method, message["result"].as_str())
            {
                let mut bytes = hex::decode(&text[2..]).unwrap();
                change(&mut bytes);
                message["result"] = format!("0x{}", hex::encode(bytes)).into();
            }
        })
    }

    /// Serves metadata in which two names have changed places.
    pub fn swapping(self, one: &'static str, other: &'static str) -> Self {
        self.changing_call("Metadata_metadata_at_version", move |reply| {
            let metadata = Option::<Vec<u8>>::decode(&mut &reply[..]).unwrap().unwrap();
            let (names, mut rest, mut swapped) =
                ([one.encode(), other.encode()], &metadata[..], vec![]);
            while let [first, ..] = rest {
                let found = names.iter().position(|name| rest.starts_with(name));
                swapped.extend_from_slice(found.map_or(&[*first][..], |at| &names[1 - at]));
                rest = &rest[found.map_or(1, |at| names[at].len())..];
            }
            assert!(swapped != metadata);
            *reply = Some(swapped).encode();
        })
    }

    /// Says that it has taken each transaction, and passes none on.
    pub fn dropping_transactions(self) -> Self {
        self.answering(|request| {
            (request["method"] == "author_submitExtrinsic").then(|| json!({ "result": "0x00" }))
        })
    }

    /// Refuses this many connections as a full node does.
    pub fn full_for(self, connections: u32) -> Self {
        Self { refusals: connections.into(), ..self }
    }

    /// Starts serving for the node at `url`, until the process ends, and returns its own URL.
    ///
    /// It is also an HTTP proxy, whose every tunnel leads to that node.
    pub fn before(self, url: &str) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let own = format!("ws://{}", listener.local_addr().unwrap());
        let (liar, node) = (Arc::new(self), url.trim_start_matches("ws://").to_owned());
        thread::spawn(move || {
            for client in listener.incoming() {
                let (liar, node) = (liar.clone(), node.clone());
                thread::spawn(move || liar.serve(&client?, &TcpStream::connect(node)?));
            }
        });
        own
    }

    fn serve(&self, mut client: &TcpStream, mut node: &TcpStream) -> io::Result<()> {
        client.set_nodelay(true).and(node.set_nodelay(true))?;
        let (mut up, mut down) = (BufReader::new(client), BufReader::new(node));
        let mut head = read_head(&mut up)?;
        if head.starts_with("CONNECT") {
            client.write_all(b"HTTP/1.1 200 OK\r\n\r\n")?;
            head = read_head(&mut up)?;
        }
        if self.refusals.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)).is_ok() {
            return client
                .write_all(b"HTTP/1.1 429 Too Many Requests\r\ncontent-length: 0\r\n\r\n");
        }
        // A node serves only those who call it by its own address.
        let host = head.lines().find(|line| line.starts_with("Host")).unwrap_or("Host");
        node.write_all(head.replace(host, &format!("Host: {}", node.peer_addr()?)).as_bytes())?;
        client.write_all(read_head(&mut down)?.as_bytes())?;

        let (to_client, asked) = (Mutex::new(client), Mutex::new(HashMap::<String, Value>::new()));
        let send = |frame: &[u8]| to_client.lock().unwrap().write_all(frame);
        let close = || [client, node].map(|stream| stream.shutdown(Shutdown::Both));
        thread::scope(|scope| {
            scope.spawn(|| {
                while let Ok((mut frame, text)) = read_frame(&mut down) {
                    if let Ok(mut message) = serde_json::from_str::<Value>(&text) {
                        let request = asked.lock().unwrap().remove(&message["id"].to_string());
                        let request = request.unwrap_or_default();
                        self.changes.iter().for_each(|change| change(&request, &mut message));
                        frame = text_frame(&message);
                    }
                    let _ = send(&frame);
                }
                let _ = close();
            });
            while let Ok((frame, text)) = read_frame(&mut up) {
                let request: Value = serde_json::from_str(&text).unwrap_or_default();
                let mut answers = self.answers.iter().filter(|_| request.is_object());
                let _ = match answers.find_map(|answer| answer(&request)) {
                    Some(mut reply) => {
                        (reply["jsonrpc"], reply["id"]) = ("2.0".into(), request["id"].clone());
                        send(&text_frame(&reply))
                    }
                    None => {
                        asked.lock().unwrap().insert(request["id"].to_string(), request);
                        { node }.write_all(&frame)
                    }
                };
            }
            let _ = close();
        });
        Ok(())
    }
}

fn read_head(from: &mut impl BufRead) -> io::Result<String> {
    let mut head = String::new();
    while !head.ends_with("\r\n\r\n") && from.read_line(&mut head)? > 0 {}
    Ok(head)
}

/// A server's WebSocket frame.
fn text_frame(message: &Value) -> Vec<u8> {
    let text = message.to_string();
    let len = match text.len() {
        len @ ..126 => vec![len as u8],
        len @ 126..65_536 => [&[126][..], &(len as u16).to_be_bytes()].concat(),
        len => [&[127][..], &(len as u64).to_be_bytes()].concat(),
    };
    [&[0x81], &len[..], text.as_bytes()].concat()
}
