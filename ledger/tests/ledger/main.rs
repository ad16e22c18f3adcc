//! Keys, stores and boards, the last also on the real node that `CPPDD_NODE` names.

#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used, reason = "tests")]

mod chain;
mod faults;
mod keys;
mod local;
mod stores;

mod support {
    pub mod node;
    pub mod proxy;
    pub mod s3;
    pub mod script;
}
