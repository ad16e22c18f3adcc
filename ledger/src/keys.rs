//! Accounts, their addresses, and the keys that sign for them.

mod text;

use std::{fmt, io, path::Path, sync::Arc};

use cppdd_board::{Account, Hash, Signature};
use serde::Deserialize;
use subxt::utils::AccountId32;
use subxt_signer::{DeriveJunction, SecretUri, polkadot_js_compat as polkadot_js, sr25519};
use zeroize::Zeroizing;

use self::text::{Printed, VERBATIM};
use crate::{Error, address};

const FORMAT: &str = "cppdd-key";
const VERSION: u32 = 1;
const ONLY_SR25519: &str = "only sr25519 accounts sign here; make a key with `cppdd-client keygen`, and \
                            have the coordinator put its address on the roster";

/// An account's sr25519 key. It is wiped when its last clone is dropped.
#[derive(Clone)]
pub struct Signer(Arc<sr25519::Keypair>);

/// The fields of our key file, of a polkadot.js export and of what `subkey` prints as JSON.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct KeyFile {
    address: Option<String>,
    format: Option<String>,
    version: Option<u32>,
    seed: Option<Zeroizing<String>>,
    encoded: Option<String>,
    encoding: Option<serde_json::Value>,
    secret_phrase: Option<Zeroizing<String>>,
    secret_key_uri: Option<Zeroizing<String>>,
    secret_seed: Option<Zeroizing<String>>,
    ss58_address: Option<String>,
}

impl Signer {
    /// The key of a secret URI: a mnemonic or a `0x` seed, then any `//hard` or `/soft` paths and
    /// `///password`. Paths alone, such as `//Alice`, give the public development keys.
    pub fn from_suri(suri: &str) -> Result<Self, Error> {
        let suri = suri.trim();
        let (phrase, paths) = suri.split_at(suri.find('/').unwrap_or(suri.len()));
        // Substrate would derive a key from its public development phrase here, but an empty text
        // or one that starts with a single `/` is more likely a mistake or a file's path.
        if phrase.is_empty() && !paths.starts_with("//") {
            return Err(Error::BadSecret("it is empty, or a path"));
        }
        let mut tidy = Zeroizing::new(String::with_capacity(suri.len()));
        for word in phrase.split_whitespace() {
            if !tidy.is_empty() {
                tidy.push(' ');
            }
            tidy.extend(word.chars().map(|letter| letter.to_ascii_lowercase()));
        }
        tidy.push_str(paths);

        let uri: SecretUri = tidy.parse().map_err(|_| Error::BadSecret("it is malformed"))?;
        // Replace the library's error messages, which quote parts of the secret.
        let pair = sr25519::Keypair::from_uri(&uri).map_err(|error| match error {
            sr25519::Error::Phrase(_) => Error::BadSecret("a word is wrong, missing or misplaced"),
            _ => Error::BadSecret("a seed has 64 hexadecimal digits"),
        })?;
        Ok(Self(Arc::new(pair)))
    }

    /// The key in a file: one from [`generate`](Self::generate), a secret URI, what `subkey`
    /// prints, or a polkadot.js JSON export. Only the last asks for the password.
    pub fn from_file(
        path: &Path,
        password: impl FnOnce() -> io::Result<Zeroizing<String>>,
    ) -> Result<Self, Error> {
        let load = || {
            let text = text::read(path)?;
            let text = text.trim_start_matches('\u{feff}').trim();
            let uncommented = text::after_comments(text);
            if !uncommented.starts_with(['{', '[']) {
                return Self::from_text(text);
            }
            let text = uncommented;
            let file: KeyFile = serde_json::from_str(text).map_err(|error| {
                format!("its JSON is damaged at line {}; restore it from a copy", error.line())
            })?;
            let secrets = [&file.secret_phrase, &file.secret_key_uri, &file.secret_seed];
            let secrets: Vec<_> = secrets.into_iter().flatten().map(|it| it.as_str()).collect();
            match (file.format.as_deref(), &file.encoded) {
                (Some(FORMAT), _) => Self::from_own(&file),
                (Some("cppdd-invitation"), _) => {
                    Err("it is an invitation; give your own key".into())
                }
                _ if !secrets.is_empty() => {
                    Self::from_printed(&Printed { secrets, address: file.ss58_address.as_deref() })
                }
                (_, Some(_)) => Self::from_export(&file, text, password),
                _ => Err("it is neither from `cppdd-client keygen` nor a polkadot.js export of a \
                          single account"
                    .into()),
            }
        };
        load().map_err(|cause| Error::KeyFile { path: path.into(), cause })
    }

    /// A fresh key, and the text of its key file. The text is not encrypted.
    pub fn generate() -> Result<(Self, Zeroizing<String>), Error> {
        let seed = random()?;
        let signer = Self::from_seed(&seed).ok_or(Error::BadSecret("the seed is invalid"))?;
        // With room to spare, so that no reallocation leaves a copy of the seed.
        let mut text = Zeroizing::new(String::with_capacity(512));
        text.push_str(&format!(
            "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"address\": \"{}\",\n  \
             \"seed\": \"0x",
            address(&signer.account())
        ));
        text.push_str(&Zeroizing::new(const_hex::encode(seed.as_slice())));
        text.push_str("\"\n}\n");
        Ok((signer, text))
    }

    /// The account: the public key.
    pub fn account(&self) -> Account {
        self.0.public_key().0
    }

    /// Signs a digest, in the context `substrate`.
    pub fn sign(&self, message: &Hash) -> Signature {
        self.sign_bytes(message)
    }

    /// A secret that only this key gives, and that differs for each `purpose`.
    ///
    /// It is the hash of the public key on a hard path, which takes the private key to derive. That
    /// account is never used, so its public key is never shown.
    #[doc(hidden)]
    pub fn derive_secret(&self, purpose: &str) -> Zeroizing<[u8; 32]> {
        let child = self.0.derive([DeriveJunction::hard("cppdd/v1/local secret")]);
        Zeroizing::new(cppdd_board::hash("local secret", &(child.public_key().0, purpose)))
    }

    pub(crate) fn sign_bytes(&self, message: &[u8]) -> Signature {
        self.0.sign(message).0
    }

    fn from_seed(seed: &[u8; 32]) -> Option<Self> {
        sr25519::Keypair::from_secret_key(*seed).ok().map(Arc::new).map(Self)
    }

    fn from_text(text: &str) -> Result<Self, String> {
        if let Some(rest) = text.strip_prefix(VERBATIM).filter(|it| it.starts_with(['\n', '\r'])) {
            return Self::from_suri(rest).map_err(|error| error.to_string());
        }
        match Self::from_suri(text) {
            Ok(signer) if !text::has_note(text) => return Ok(signer),
            // Earlier releases read the note as part of the key, so the resulting account may hold
            // funds or be on a roster. The error therefore says how to keep it.
            Ok(signer) => {
                return Err(format!(
                    "it seems to have a note, which after a `/` counts as part of the key and gives \
                     another account. Remove the note, and leave the key alone on one line. But to \
                     keep the account that the whole text gives, {}, add `{VERBATIM}` as the \
                     file's first line, or pass that text with --suri",
                    address(&signer.account())
                ));
            }
            Err(_) => {}
        }
        let printed = Printed::find(text);
        if printed.secrets.len() > 1 || !printed.secrets.is_empty() && printed.address.is_some() {
            return Self::from_printed(&printed);
        }
        let tidy = text::tidy(text);
        // Paths alone give a public development key, for which anybody can sign.
        if tidy.starts_with("//") && text::has_secret_in_comment(text) {
            return Err("its phrase or seed is in a comment; remove the # before it, and put the \
                        path right after it on the same line"
                .into());
        }
        if text::has_labelled_suffix(text) {
            return Err(
                "it gives a path or a password on a line of its own; write the key on one \
                        line, as PHRASE//path///password"
                    .into(),
            );
        }
        let error = match Self::from_suri(&tidy) {
            Ok(signer) if !text::has_note(&tidy) => return Ok(signer),
            Ok(_) => Error::BadSecret("a note follows it"),
            Err(error) => error,
        };
        let is_key =
            |line: &str| Self::from_suri(&text::tidy(line)).is_ok() && !line.starts_with("// ");
        let line = text.split(if text.contains('\n') { '\n' } else { '\r' }).position(is_key);
        Err(match line {
            _ if text.contains('\0') => {
                "it mixes two encodings, as PowerShell's >> leaves a file; \
                                         retype it with the key alone"
                    .into()
            }
            Some(line) => format!(
                "it has other text besides the key; keep only the key, which is on line {}, or \
                 start each other line with #",
                line + 1
            ),
            None if parse_address(printed.address.unwrap_or(&tidy)).is_ok() => {
                "it holds an address, which is public and cannot sign; give the file with that \
                 account's secret phrase or seed"
                    .into()
            }
            None => error.to_string(),
        })
    }

    /// Picks, among the secrets that `subkey` printed, the one that gives the printed address. They
    /// can differ, because the printed seed includes any password or path and the phrase does not.
    fn from_printed(printed: &Printed) -> Result<Self, String> {
        let signers: Vec<_> =
            printed.secrets.iter().filter_map(|it| Self::from_suri(it).ok()).collect();
        let Some(first) = signers.first() else {
            return Err("its secret phrase or seed is damaged; restore it from a copy".into());
        };
        match printed.address.map(parse_address) {
            Some(Ok(account)) => signers.iter().find(|it| it.account() == account).cloned().ok_or_else(|| {
                format!("its secret does not give its address, so it lacks its //path or ///password, or else it is an ed25519 or ecdsa key: {ONLY_SR25519}")
            }),
            None if signers.iter().all(|it| it.account() == first.account()) => Ok(first.clone()),
            _ => Err("it has several secrets, or a damaged address; keep only the line `Secret seed`".into()),
        }
    }

    fn from_own(file: &KeyFile) -> Result<Self, String> {
        if file.version != Some(VERSION) {
            return Err(format!("its version is not {VERSION}; use a newer release"));
        }
        let load = || {
            let seed = const_hex::decode_to_array(file.seed.as_deref()?).ok()?;
            let signer = Self::from_seed(&Zeroizing::new(seed))?;
            (parse_address(file.address.as_deref()?).ok()? == signer.account()).then_some(signer)
        };
        load().ok_or_else(|| "its seed does not give its address; restore it from a copy".into())
    }

    fn from_export(
        file: &KeyFile,
        text: &str,
        password: impl FnOnce() -> io::Result<Zeroizing<String>>,
    ) -> Result<Self, String> {
        /// The length in Base64 of the scrypt parameters and the nonce. The library panics on a
        /// shorter input.
        const HEADER_LEN: usize = 96;
        const UNUSABLE: &str = "it is not a whole export of one sr25519 account with a password; \
                                export the account again";

        let content = file.encoding.as_ref().and_then(|encoding| encoding["content"][1].as_str());
        if let Some(scheme @ ("ed25519" | "ecdsa" | "ethereum")) = content {
            return Err(format!(
                "it is an {scheme} account, whose mnemonic would give another address: {ONLY_SR25519}"
            ));
        }
        let is_whole = file.encoded.as_ref().is_some_and(|encoded| encoded.len() >= HEADER_LEN)
            && file.address.as_deref().is_some_and(|address| parse_address(address).is_ok());
        if !is_whole {
            return Err(UNUSABLE.into());
        }
        let password = password().map_err(|error| format!("no password was given ({error})"))?;
        match polkadot_js::decrypt_json(text, &password) {
            Ok(pair) => Ok(Self(Arc::new(pair))),
            Err(polkadot_js::Error::Secretbox(_)) => Err("the password is wrong".into()),
            Err(_) => Err(UNUSABLE.into()),
        }
    }
}

impl fmt::Debug for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Signer({}, <redacted>)", address(&self.account()))
    }
}

/// The account of an SS58 address with any prefix. An error does not quote the text, which could
/// be a secret pasted in the wrong place.
pub fn parse_address(text: &str) -> Result<Account, Error> {
    let text = text.trim();
    if !(46..=50).contains(&text.len()) {
        return Err(Error::BadAddress("it has the wrong length"));
    }
    let account: AccountId32 =
        text.parse().map_err(|_| Error::BadAddress("a character is wrong or missing"))?;
    Ok(account.0)
}

/// 32 bytes from the operating system.
pub(crate) fn random() -> Result<Zeroizing<[u8; 32]>, Error> {
    let mut bytes = Zeroizing::new([0; 32]);
    getrandom::getrandom(&mut *bytes).map_err(|error| Error::Randomness(error.to_string()))?;
    Ok(bytes)
}
