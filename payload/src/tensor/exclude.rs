//! The tensors that a member's file may hold, and that are left out.

use wildmatch::WildMatch;

use crate::error::{Problem, refuse};
use crate::names;

const MAX_PATTERNS: usize = 1024;

/// Names, in which `*` stands for any text and `?` for any one character.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exclude(Vec<WildMatch>);

impl Exclude {
    pub fn new(patterns: &[String]) -> Result<Self, Problem> {
        if patterns.len() > MAX_PATTERNS {
            refuse!(
                "exclude has more than {MAX_PATTERNS} entries; use a pattern such as \"*.mask\""
            );
        }
        let compile = |it: &String| names::check("excluded name", it).map(|()| WildMatch::new(it));
        patterns.iter().map(compile).collect::<Result<_, _>>().map(Self)
    }

    pub fn matches(&self, name: &str) -> bool {
        self.0.iter().any(|pattern| pattern.matches(name))
    }

    pub fn patterns(&self) -> Vec<String> {
        self.0.iter().map(WildMatch::pattern).collect()
    }
}
