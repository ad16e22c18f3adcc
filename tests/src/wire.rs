//! A proxy on loopback between a party and its node, which reads, slows, loses and cuts what passes.

use std::{
    collections::{HashMap, VecDeque},
    fmt,
    io::{self, BufRead, BufReader, Read, Write},
    net::{Shutdown, TcpListener, TcpStream},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU32, Ordering::SeqCst},
    },
    thread,
    time::{Duration, SystemTime, UNIX_EPOCH},
};

use cppdd_board::Millis;
use cppdd_ledger::selector;
use tokio::net::TcpSocket;

/// The contract's messages that change a round.
pub const MESSAGES: [&str; 19] = [
    "open",
    "open_with",
    "enrol",
    "join",
    "upload",
    "contribute",
    "distribute",
    "deal",
    "confirm",
    "step",
    "attest",
    "abort",
    "cancel",
    "expire",
    "withdraw",
    "follow",
    "step_for",
    "sum_slice",
    "reveal",
];

/// A call of the contract, as it left a party.
#[derive(Clone, Debug)]
pub struct Request {
    /// The contract's name for it.
    pub message: &'static str,
    /// When it left, by the clock that also dates the blocks.
    pub time: Millis,
    /// What became of the transaction. A dry run has no fate.
    pub fate: Option<Fate>,
    /// The arguments after the round's number.
    /// The round that it is for.
    pub round: u32,
    arguments: Vec<u8>,
}

impl Request {
    /// What the call is about, and what it says of that. Signatures, which vary, are left out.
    pub fn statement(&self) -> ((&'static str, Vec<u8>), &[u8]) {
        let arguments = &self.arguments[..];
        let (subject, content) = match self.message {
            "join" | "deal" | "confirm" => arguments[..arguments.len() - 64].split_at(0),
            "upload" => arguments.split_at(if arguments[0] % 2 == 1 { 9 } else { 5 }),
            "distribute" | "step_for" => arguments.split_at(4),
            _ => arguments.split_at(0),
        };
        ((self.message, subject.into()), content)
    }
}

/// What becomes of a transaction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// Nothing unusual.
    Delivered,
    /// It never reaches the node, and its connection falls silent.
    Lost,
    /// It reaches the node, and its connection falls silent.
    Unanswered,
    /// Its connection breaks before it reaches the node.
    CutBefore,
    /// Its connection breaks after it has reached the node.
    CutAfter,
}

/// A party's way to a node.
pub struct Wire {
    address: String,
    shared: Arc<Shared>,
}

type Judge = Box<dyn FnMut(&Request) -> Fate + Send>;

struct Shared {
    judge: Mutex<Judge>,
    requests: Mutex<Vec<Request>>,
    caught: Mutex<VecDeque<Request>>,
    clients: Mutex<Vec<TcpStream>>,
    /// The most bytes a second in each direction, or 0 for no limit.
    speed: AtomicU32,
    silent: AtomicBool,
    closed: AtomicBool,
}

impl Wire {
    /// A wire to the node at `url`, which delivers everything.
    pub fn to(url: &str) -> Self {
        Self::judged(url, |_| Fate::Delivered)
    }

    /// A wire on which `judge` decides the fate of each transaction.
    pub fn judged(url: &str, judge: impl FnMut(&Request) -> Fate + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let shared = Arc::new(Shared {
            judge: Mutex::new(Box::new(judge)),
            requests: Mutex::default(),
            caught: Mutex::default(),
            clients: Mutex::default(),
            speed: 0.into(),
            silent: false.into(),
            closed: false.into(),
        });
        let wire = Self { address: listener.local_addr().unwrap().to_string(), shared };
        let (shared, node) = (wire.shared.clone(), url.trim_start_matches("ws://").to_owned());
        thread::spawn(move || {
            for client in listener.incoming().take_while(|_| !shared.closed.load(SeqCst)) {
                let (shared, node) = (shared.clone(), node.clone());
                thread::spawn(move || shared.relay(&client?, &TcpStream::connect(node)?));
            }
        });
        wire
    }

    /// The flag that sends a tool down this wire.
    pub fn flag(&self) -> String {
        format!("--url ws://{}", self.address)
    }

    /// Breaks the connections that are open now.
    pub fn cut(&self) {
        for client in self.shared.clients.lock().unwrap().drain(..) {
            let _ = client.shutdown(Shutdown::Both);
        }
    }

    /// From now on, it carries at most this many bytes a second each way.
    pub fn slow_to(&self, speed: u32) {
        self.shared.speed.store(speed, SeqCst);
    }

    /// From now on, connections are accepted and stay open, but carry nothing.
    pub fn silence(&self) {
        self.shared.silent.store(true, SeqCst);
    }

    /// The next transaction that was lost or left unanswered, and so holds its sender up.
    pub fn caught(&self) -> Option<Request> {
        self.shared.caught.lock().unwrap().pop_front()
    }

    /// Every call so far.
    pub fn requests(&self) -> Vec<Request> {
        self.shared.requests.lock().unwrap().clone()
    }

    /// The calls of one message so far.
    pub fn calls(&self, message: &str) -> Vec<Request> {
        self.requests().into_iter().filter(|request| request.message == message).collect()
    }

    /// Asserts that no second join, blob or deal has left the party, whether or not it arrived,
    /// and that no step was dry-run.
    #[track_caller]
    pub fn assert_discreet(&self) {
        let (requests, mut said) = (self.requests(), HashMap::new());
        for request in &requests {
            let (subject, content) = request.statement();
            let first = *said.entry((request.round, subject)).or_insert(content);
            assert!(first == content, "a second {} differs from the first", request.message);
            assert!(request.message != "step" || request.fate.is_some(), "a step was dry-run");
        }
    }
}

impl Drop for Wire {
    fn drop(&mut self) {
        self.shared.closed.store(true, SeqCst);
        self.cut();
        // Wakes the listener.
        let _ = TcpStream::connect(&self.address);
    }
}

impl Shared {
    fn relay(&self, client: &TcpStream, node: &TcpStream) -> io::Result<()> {
        client.set_nodelay(true).and(node.set_nodelay(true))?;
        self.clients.lock().unwrap().push(client.try_clone()?);
        let muted = AtomicBool::new(false);
        thread::scope(|scope| {
            scope.spawn(|| {
                let _ = self.downstream(node, client, &muted);
                let _ = client.shutdown(Shutdown::Both);
            });
            let _ = self.upstream(client, node, &muted);
            let _ = client.shutdown(Shutdown::Both);
            if muted.load(SeqCst) {
                // A node drops the requests of a connection that has closed.
                thread::sleep(Duration::from_secs(2));
            }
            node.shutdown(Shutdown::Both)
        })
    }

    fn downstream(
        &self,
        mut node: &TcpStream,
        to: &TcpStream,
        muted: &AtomicBool,
    ) -> io::Result<()> {
        let mut buffer = vec![0; 1 << 16];
        while let len @ 1.. = node.read(&mut buffer)? {
            self.pass(&buffer[..len], to, muted)?;
        }
        Ok(())
    }

    fn upstream(&self, client: &TcpStream, node: &TcpStream, muted: &AtomicBool) -> io::Result<()> {
        let (mut client, mut handshake) = (BufReader::new(client), String::new());
        while !handshake.ends_with("\r\n\r\n") && client.read_line(&mut handshake)? > 0 {}
        // A node serves only those who call it by its own address.
        let (ours, its) = (client.get_ref().local_addr()?, node.peer_addr()?);
        self.pass(handshake.replace(&ours.to_string(), &its.to_string()).as_bytes(), node, muted)?;
        loop {
            let (frame, text) = read_frame(&mut client)?;
            let request = self.note(&text, muted);
            let fate = request.as_ref().and_then(|request| request.fate).unwrap_or(Fate::Delivered);
            if fate == Fate::Delivered {
                self.pass(&frame, node, muted)?;
                continue;
            }
            muted.store(true, SeqCst);
            if matches!(fate, Fate::Unanswered | Fate::CutAfter) {
                { node }.write_all(&frame)?;
            }
            if matches!(fate, Fate::CutBefore | Fate::CutAfter) {
                return Ok(());
            }
            self.caught.lock().unwrap().extend(request);
        }
    }

    fn pass(&self, bytes: &[u8], mut to: &TcpStream, muted: &AtomicBool) -> io::Result<()> {
        if muted.load(SeqCst) || self.silent.load(SeqCst) {
            return Ok(());
        }
        let speed @ 1.. = self.speed.load(SeqCst) else { return to.write_all(bytes) };
        bytes.chunks(2048).try_for_each(|piece| {
            thread::sleep(Duration::from_secs(piece.len() as u64) / speed);
            to.write_all(piece)
        })
    }

    /// Records the call in a JSON-RPC request, if there is one, with its fate.
    fn note(&self, text: &str, muted: &AtomicBool) -> Option<Request> {
        let mut request = find_call(text)?;
        if text.contains("author_submitExtrinsic") {
            let is_muted = muted.load(SeqCst) || self.silent.load(SeqCst);
            let fate = if is_muted { Fate::Lost } else { self.judge.lock().unwrap()(&request) };
            request.fate = Some(fate);
        }
        self.requests.lock().unwrap().push(request.clone());
        Some(request)
    }
}

/// A loopback address that refuses connections, and that nothing else can take meanwhile.
pub struct DeadPort(TcpSocket);

impl DeadPort {
    /// Takes a free port.
    pub fn take() -> Self {
        let socket = TcpSocket::new_v4().unwrap();
        socket.set_reuseaddr(false).and_then(|()| socket.bind(([127, 0, 0, 1], 0).into())).unwrap();
        Self(socket)
    }
}

impl fmt::Display for DeadPort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.local_addr().unwrap().fmt(f)
    }
}

/// In a transaction and in a dry run alike, the contract's input comes last.
fn find_call(text: &str) -> Option<Request> {
    if !text.contains("author_submitExtrinsic") && !text.contains("ContractsApi_call") {
        return None;
    }
    let bytes = hex::decode(text.split("\"0x").nth(1)?.split('"').next()?).ok()?;
    let selectors = MESSAGES.map(|message| (message, selector(message)));
    // The calls that open a round are no party's turn in it.
    let selectors = &selectors[3..];
    bytes.windows(8).enumerate().find_map(|(at, window)| {
        // A selector, and then a small round number.
        let (message, _) = selectors.iter().find(|(_, selector)| window.starts_with(selector))?;
        let round = u32::from_le_bytes(*window.last_chunk()?);
        let request = || Request {
            message,
            time: now(),
            fate: None,
            round,
            arguments: bytes[at + 8..].into(),
        };
        window.ends_with(&[0, 0]).then(request)
    })
}

/// A WebSocket frame as it came, and its unmasked text.
pub(crate) fn read_frame(from: &mut impl Read) -> io::Result<(Vec<u8>, String)> {
    let mut frame = Vec::new();
    let mut take = |len: usize| {
        let mut bytes = vec![0; len];
        from.read_exact(&mut bytes)?;
        frame.extend(&bytes);
        io::Result::Ok(bytes)
    };
    let flags = take(2)?[1];
    let len = match flags & 0x7f {
        126 => take(2)?,
        127 => take(8)?,
        short => vec![short],
    };
    let mask = if flags & 0x80 == 0 { vec![0] } else { take(4)? };
    let masked = take(len.iter().fold(0, |len, &byte| len << 8 | usize::from(byte)))?;
    let text = masked.iter().zip(mask.iter().cycle()).map(|(byte, mask)| char::from(byte ^ mask));
    Ok((frame, text.collect()))
}

fn now() -> Millis {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_millis().try_into().unwrap()
}
