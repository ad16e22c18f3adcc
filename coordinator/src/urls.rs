//! The nodes that an invitation names.

use cppdd_round::Progress;
use url::Url;

/// The URLs without the passwords and queries that are the coordinator's own.
pub fn for_members(urls: Vec<String>, progress: &dyn Progress) -> Vec<String> {
    let strip = |text: String| {
        let Ok(mut url) = Url::parse(&text) else { return text };
        let node = url.origin().ascii_serialization();
        if url.path().len() > 1 {
            progress.warn(&format!(
                "the invitation holds the path in the URL of {node}. If that is an access token, \
                 every member can use it"
            ));
        }
        if url.username().is_empty() && url.password().is_none() && url.query().is_none() {
            return text;
        }
        progress.warn(&format!(
            "the password or query in the URL of {node} is left out of the invitation. Members who \
             need one pass their own with --url"
        ));
        url.set_query(None);
        // This fails only for a URL with no host, which has no password either.
        let _ = url.set_username("").and(url.set_password(None));
        url.into()
    };
    urls.into_iter().map(strip).collect()
}
