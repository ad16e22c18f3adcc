//! Who may ask the page for anything.
//!
//! Other users of this machine can reach its port, and any site that the member visits can have the
//! browser send requests there. Neither has the token, and a site cannot send this page's origin.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use axum::{
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, Method, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};
use cppdd_round::os_rng;
use rand::Rng;
use subtle::ConstantTimeEq;

/// On every response: nothing from outside, no framing, no guessing of types and no copy in a cache.
const HEADERS: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src data:; connect-src 'self'; \
         form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    ),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    // Under `no-referrer`, the page's own forms would be sent without their origin.
    ("referrer-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];

const REFUSAL: &str = "This page is private. Open it by the whole address that the CPPDD program \
                       printed when it last started, or start the program again.\n";

pub struct Guard {
    port: u16,
    token: String,
    /// The token with which the browser is started. Other users can see a program's arguments, so
    /// it works only once.
    ticket: String,
    is_ticket_spent: AtomicBool,
}

impl Guard {
    pub fn new(port: u16) -> Self {
        let [token, ticket] = [(); 2].map(|()| {
            let mut bytes = [0; 24];
            os_rng().fill_bytes(&mut bytes);
            hex::encode(bytes)
        });
        Self { port, token, ticket, is_ticket_spent: false.into() }
    }

    pub fn url(&self) -> String {
        self.url_with(&self.token)
    }

    pub fn url_for_one_visit(&self) -> String {
        self.url_with(&self.ticket)
    }

    fn url_with(&self, token: &str) -> String {
        format!("http://127.0.0.1:{}/?token={token}", self.port)
    }

    /// A browser sends a host's cookies to all its ports, so each server has a name of its own.
    fn cookie(&self) -> String {
        format!("cppdd-{}={}", self.port, self.token)
    }

    /// Whether the request names this server, and no other site has had it sent.
    fn is_own(&self, request: &Request) -> bool {
        let header = |name| text(request.headers(), name);
        let host = header("host").unwrap_or_default();
        // Any other name may be a site's own, which it has pointed at this machine.
        let is_here =
            ["127.0.0.1", "localhost"].iter().any(|it| host == format!("{it}:{}", self.port));
        is_here && header("origin").is_none_or(|origin| origin == format!("http://{host}"))
    }

    fn has_token(&self, request: &Request) -> bool {
        let mut pairs = request.uri().query().unwrap_or_default().split('&');
        pairs.find_map(|pair| pair.strip_prefix("token=")).is_some_and(|given| {
            is_same(given, &self.token)
                || is_same(given, &self.ticket)
                    && !self.is_ticket_spent.swap(true, Ordering::SeqCst)
        })
    }

    /// A browser adds the cookie by itself, so it counts only on what this page or its user asked for.
    fn has_cookie(&self, request: &Request) -> bool {
        let header = |name| text(request.headers(), name);
        let mut cookies = header("cookie").unwrap_or_default().split(';');
        cookies.any(|cookie| is_same(cookie.trim(), &self.cookie()))
            && header("sec-fetch-site").is_none_or(|site| ["same-origin", "none"].contains(&site))
            && (request.method() == Method::GET || header("origin").is_some())
    }
}

pub async fn admit(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let is_own = guard.is_own(&request);
    let has_token = is_own && guard.has_token(&request);
    let mut response = match has_token || is_own && guard.has_cookie(&request) {
        true => next.run(request).await,
        false => (StatusCode::FORBIDDEN, REFUSAL).into_response(),
    };
    let headers = response.headers_mut();
    for (name, value) in HEADERS {
        headers.insert(name, HeaderValue::from_static(value));
    }
    let cookie = format!("{}; Path=/; HttpOnly; SameSite=Strict", guard.cookie());
    if let Some(cookie) = cookie.parse().ok().filter(|_| has_token) {
        headers.insert(header::SET_COOKIE, cookie);
    }
    response
}

/// A header's text. One that is not text counts as empty, and not as absent.
fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

fn is_same(given: &str, secret: &str) -> bool {
    given.as_bytes().ct_eq(secret.as_bytes()).into()
}
