//! Why a request to a node failed, and whether another try or another node could help.

use serde_json::value::RawValue;
use subxt::ext::jsonrpsee::{core::ClientError, types::error::SERVER_IS_BUSY_CODE};

use crate::{Error, error::excerpt};

/// The code with which a Substrate node limits the rate of requests.
const RATE_LIMITED: i32 = -32999;

/// Why a request failed.
#[derive(Debug)]
pub enum Fault {
    /// The connection or the node failed. Another try, or another node, may succeed.
    Link(String),
    /// The node is running, but cannot serve yet. It is worth waiting for.
    Busy(String),
    /// The node answered with this error code and text.
    Answer(i32, String),
    /// This node must not be used, but another may be sound.
    Unfit(Error),
    /// An error that trying again will not fix.
    Fatal(Error),
}

impl Fault {
    pub fn cause(&self) -> String {
        match self {
            Self::Link(cause) | Self::Busy(cause) | Self::Answer(_, cause) => cause.clone(),
            Self::Unfit(error) | Self::Fatal(error) => error.to_string(),
        }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Fatal(error)
    }
}

impl From<ClientError> for Fault {
    fn from(error: ClientError) -> Self {
        match error {
            ClientError::Call(answer)
                if [RATE_LIMITED, SERVER_IS_BUSY_CODE].contains(&answer.code()) =>
            {
                Self::Busy("the node is throttling requests".into())
            }
            ClientError::Call(answer) => {
                let detail = answer.data().map_or("", RawValue::get);
                Self::Answer(answer.code(), excerpt(&format!("{} {detail}", answer.message())))
            }
            ClientError::RequestTimeout => Self::Link("no answer".into()),
            ClientError::RestartNeeded(_) => Self::Link("the connection was lost".into()),
            error => Self::Link(excerpt(&error.to_string())),
        }
    }
}
