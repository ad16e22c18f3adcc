//! The URLs of nodes and stores, which can hold secrets.

use url::{Host, Url};

use crate::{Error, error::excerpt};

/// Parses a node's URL.
pub fn of_node(text: &str) -> Result<Url, Error> {
    match Url::parse(text) {
        Ok(url) if ["ws", "wss"].contains(&url.scheme()) => Ok(url),
        Ok(url) if url.origin().is_tuple() => Err(Error::BadUrl(shown(&url))),
        _ => {
            Err(Error::BadUrl(format!("\"{}\"", excerpt(text.rsplit('@').next().unwrap_or(text)))))
        }
    }
}

/// A URL without its password and its path, where providers put access tokens.
pub fn shown(url: &Url) -> String {
    excerpt(&url.origin().ascii_serialization())
}

pub fn is_loopback(url: &Url) -> bool {
    url.host().is_some_and(|host| match host {
        Host::Domain(name) => name.trim_end_matches('.').rsplit('.').next() == Some("localhost"),
        Host::Ipv4(address) => address.is_loopback(),
        Host::Ipv6(address) => address.to_canonical().is_loopback(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_shown_without_its_secrets() {
        let url = of_node("wss://me:hunter2@node.example/token").unwrap();
        assert_eq!(shown(&url), "wss://node.example");
        for text in ["https://me:hunter2@node.example", "me:hunter2@node.example", "", "9944"] {
            assert!(!of_node(text).unwrap_err().to_string().contains("hunter2"));
        }
    }
}
