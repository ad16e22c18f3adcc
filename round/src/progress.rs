//! How a long task reports on itself.

/// A listener for a role's progress. Nothing secret is ever passed to it.
pub trait Progress: Send + Sync {
    /// Something was done.
    fn note(&self, message: &str);
    /// Something needs the user's attention.
    fn warn(&self, message: &str);
    /// What is being waited for. Each call replaces the one before.
    fn waiting(&self, message: &str);
}

/// A listener that ignores everything.
#[derive(Clone, Copy, Debug)]
pub struct Silent;

impl Progress for Silent {
    fn note(&self, _: &str) {}
    fn warn(&self, _: &str) {}
    fn waiting(&self, _: &str) {}
}
