//! Accounts, their addresses, and the keys that sign for them.

use std::{fmt, fs::File, io, io::Read, path::Path, sync::Arc};

use cppdd_board::{Account, Hash, Signature};
use serde::Deserialize;
use subxt::utils::AccountId32;
use subxt_signer::{SecretUri, polkadot_js_compat as polkadot_js, sr25519};
use zeroize::Zeroizing;

use crate::Error;

const FORMAT: &str = "cppdd-key";
const VERSION: u32 = 1;
/// Far more than any key file takes.
const MAX_FILE_LEN: usize = 64 * 1024;

/// An account's sr25519 key. It is wiped when its last clone is dropped.
#[derive(Clone)]
pub struct Signer(Arc<sr25519::Keypair>);

/// The fields of our key file and of a polkadot.js export.
#[derive(Deserialize)]
struct KeyFile {
    address: Option<String>,
    format: Option<String>,
    version: Option<u32>,
    seed: Option<Zeroizing<String>>,
    encoded: Option<String>,
}

impl Signer {
    /// The key of a secret URI: a mnemonic or a `0x` seed, then any `//hard` or `/soft` paths and
    /// `///password`. Paths alone, such as `//Alice`, give the public development keys.
    pub fn from_suri(suri: &str) -> Result<Self, Error> {
        let suri = suri.trim();
        let (phrase, paths) = suri.split_at(suri.find('/').unwrap_or(suri.len()));
        // Substrate derives these from its public phrase, but one is a slip or a file's path.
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
        // The library's messages quote parts of the secret.
        let pair = sr25519::Keypair::from_uri(&uri).map_err(|error| match error {
            sr25519::Error::Phrase(_) => Error::BadSecret("a word is wrong, missing or misplaced"),
            _ => Error::BadSecret("a seed has 64 hexadecimal digits"),
        })?;
        Ok(Self(Arc::new(pair)))
    }

    /// The key in a file: one from [`generate`](Self::generate), a secret URI alone, or a
    /// polkadot.js JSON export. Only the last asks for the password.
    pub fn from_file(
        path: &Path,
        password: impl FnOnce() -> io::Result<Zeroizing<String>>,
    ) -> Result<Self, Error> {
        let load = || {
            let text = read_text(path)?;
            let text = text.trim_start_matches('\u{feff}').trim();
            if !text.starts_with(['{', '[']) {
                return Self::from_suri(text).map_err(|error| error.to_string());
            }
            let file: KeyFile = serde_json::from_str(text).map_err(|error| {
                format!("its JSON is damaged at line {}; restore it from a copy", error.line())
            })?;
            match (file.format.as_deref(), &file.encoded) {
                (Some(FORMAT), _) => Self::from_own(&file),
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

    pub(crate) fn sign_bytes(&self, message: &[u8]) -> Signature {
        self.0.sign(message).0
    }

    fn from_seed(seed: &[u8; 32]) -> Option<Self> {
        sr25519::Keypair::from_secret_key(*seed).ok().map(Arc::new).map(Self)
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
        /// The Base64 of the scrypt parameters and the nonce. The library panics on less.
        const HEADER_LEN: usize = 96;
        const UNUSABLE: &str = "it is not a whole export of one sr25519 account with a password; \
                                export the account again, or give its mnemonic";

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

/// An account's SS58 address, with the generic prefix 42.
pub fn address(account: &Account) -> String {
    AccountId32(*account).to_string()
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

/// A small file's text, from UTF-8 or from the UTF-16 that PowerShell's `>` writes.
fn read_text(path: &Path) -> Result<Zeroizing<String>, String> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(MAX_FILE_LEN + 2));
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_LEN as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    if bytes.len() > MAX_FILE_LEN {
        return Err("it is too large to be a key file".into());
    }
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16(&Zeroizing::new(units)).ok()
    };
    let text = match bytes.as_slice() {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes),
        bytes => str::from_utf8(bytes).ok().map(String::from),
    };
    text.map(Zeroizing::new).ok_or_else(|| "it is not text, so not a key file".into())
}
