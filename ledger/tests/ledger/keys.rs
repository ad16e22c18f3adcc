//! Expected addresses, and the export in `fixtures/`, are from @polkadot/keyring 14.0.3.

use std::{fs, io};

use cppdd_ledger::{Error, Kind, Signer, address, parse_address};
use zeroize::Zeroizing;

const BOB: &str = "5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty";
const WORDS: &str = "legal winner thank year wave sausage worth useful legal winner thank yellow";
const WORDS_ADDRESS: &str = "5EHgWw2Af1pnoc7f1A8bfmM97W3DAYW8xr82RfhLL9oAabAe";
const EXPORT: &str = include_str!("../fixtures/polkadot-js-bob.json");

fn load(contents: impl AsRef<[u8]>, password: Option<&str>) -> Result<String, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("key");
    fs::write(&path, contents).unwrap();
    let ask = || Ok(Zeroizing::new(password.expect("no password is needed").to_owned()));
    Signer::from_file(&path, ask).map(|signer| address(&signer.account()))
}

#[test]
fn secret_uris_give_the_accounts_that_wallets_give() {
    for (suri, expected) in [
        ("//Bob".into(), BOB),
        (WORDS.into(), WORDS_ADDRESS),
        (format!(" {}\r\n", WORDS.to_uppercase().replace(' ', "\r\n")), WORDS_ADDRESS),
        (
            format!("{WORDS}//hard/soft///Pass Word"),
            "5H5tHiRbbZZC5dyn7GfFk8HeSp6XAyRzWSn2FDT5fiHnyj8M",
        ),
        (format!("0x{}", "07".repeat(32)), "5EsNLFaGe9XK5LzWH3i6eC2Wqv6YqZS1442N1C4yeSdP6uxy"),
    ] {
        assert_eq!(address(&Signer::from_suri(&suri).unwrap().account()), expected);
    }
}

#[test]
fn a_bad_secret_is_refused_and_not_quoted() {
    let misspelt = WORDS.replace("wave", "sausages");
    for suri in ["", " \n", "/home/me/sausage.key", "//", "0xsausage", "sausage!", &misspelt] {
        for error in [Signer::from_suri(suri).unwrap_err(), load(suri, None).unwrap_err()] {
            assert_eq!(error.kind(), Kind::Input);
            assert!(!format!("{error} {error:?}").contains("sausage"), "{error}");
        }
    }
    let error = load(r#"{"format": "cppdd-key", "version": "sausage"}"#, None).unwrap_err();
    assert!(!error.to_string().contains("sausage"));
}

#[test]
fn a_key_file_loads_however_it_was_saved() {
    let (signer, text) = Signer::generate().unwrap();
    let own = address(&signer.account());
    assert_ne!(signer.account(), Signer::generate().unwrap().0.account());
    assert_eq!(format!("{signer:?}"), format!("Signer({own}, <redacted>)"));

    for (text, expected) in [(text.as_str(), own.as_str()), (WORDS, WORDS_ADDRESS)] {
        let windows = format!("\u{feff}{text}\n").replace('\n', "\r\n");
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for contents in [text.as_bytes(), windows.as_bytes(), &utf16] {
            assert_eq!(load(contents, None).unwrap(), expected);
        }
    }
}

#[test]
fn a_damaged_key_file_is_refused() {
    let (signer, text) = Signer::generate().unwrap();
    for (contents, cause) in [
        (text.replace(&address(&signer.account()), BOB).into_bytes(), "does not give its address"),
        (text.replace("\"version\": 1", "\"version\": 2").into_bytes(), "newer release"),
        (text.as_bytes()[..text.len() - 10].to_vec(), "damaged"),
        (b"{}".to_vec(), "neither"),
        (vec![0x80; 100], "not text"),
        (vec![b' '; 100_000], "too large"),
    ] {
        let error = load(contents, None).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
    let folder = tempfile::tempdir().unwrap();
    let absent = Signer::from_file(&folder.path().join("absent"), || Err(io::Error::other("")));
    assert!(absent.unwrap_err().to_string().contains("absent"));
}

#[test]
fn a_polkadot_js_export_opens_with_its_password_alone() {
    let saved_again = format!("\u{feff}{EXPORT}").replace(",\"", ",\r\n\"");
    assert_eq!(load(saved_again, Some("pässword 1")).unwrap(), BOB);
    assert!(
        load(EXPORT, Some("password 1")).unwrap_err().to_string().contains("password is wrong")
    );

    let mut short: serde_json::Value = serde_json::from_str(EXPORT).unwrap();
    short["encoded"] = "AAAA".into();
    assert!(load(short.to_string(), None).unwrap_err().to_string().contains("export the account"));
    let ed25519 = load(EXPORT.replace("\"sr25519", "\"ed25519"), Some("pässword 1"));
    assert!(ed25519.unwrap_err().to_string().contains("sr25519"));
}

#[test]
fn an_address_may_have_any_prefix_but_no_slip() {
    for other in [
        BOB,
        "14E5nqKAp3oAJcmzgZhUD2RcptBeUBScxKHgJKU4HPNcKVf3",
        "FoQJpPyadYccjavVdTWxpxU7rUEaYhfLCPwXgkfD6Zat9QP",
        "yNYZ9YmV73KqE11fLn1UkDaiW3DtmrPddpVotddem1n6A2RWL",
    ] {
        assert_eq!(address(&parse_address(other).unwrap()), BOB);
    }
    let odd = ["1".repeat(48), "z".repeat(50), "é".repeat(24), "1".repeat(500), String::new()];
    for text in odd.into_iter().chain([BOB.replace("46x", "47x"), BOB[1..].into()]) {
        assert!(matches!(parse_address(&text), Err(Error::BadAddress(_))), "{text}");
    }
}

#[test]
fn a_key_is_found_among_comments_labels_and_quotes() {
    let seed = "07".repeat(32);
    let of_seed = "5EsNLFaGe9XK5LzWH3i6eC2Wqv6YqZS1442N1C4yeSdP6uxy";
    let numbered: String =
        WORDS.split(' ').zip(1..).map(|(word, n)| format!("{n}. {word}\r\n")).collect();
    for (text, expected) in [
        (format!("# ours, made 03/2026\n{WORDS}\n# keep safe"), WORDS_ADDRESS),
        (format!("{WORDS}  # ours"), WORDS_ADDRESS),
        (format!("“{WORDS}”"), WORDS_ADDRESS),
        (format!("Mnemonic: {}", WORDS.replace(' ', ", ")), WORDS_ADDRESS),
        (numbered, WORDS_ADDRESS),
        ("# ours\n//Bob".into(), BOB),
        (seed.clone(), of_seed),
        (format!("Secret Key URI `//Bob` is account:\n  SS58 Address: {BOB}"), BOB),
        // With a password, only the seed gives the address.
        (
            format!("Secret phrase: {WORDS}\n Secret seed: 0x{seed}\n SS58 Address: {of_seed}"),
            of_seed,
        ),
        (
            format!(r#"{{"secretPhrase": "{WORDS}", "ss58Address": "{WORDS_ADDRESS}"}}"#),
            WORDS_ADDRESS,
        ),
    ] {
        assert_eq!(load(&text, None).unwrap(), expected, "{text}");
    }
    let unmarked: Vec<u8> = WORDS.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(load(unmarked, None).unwrap(), WORDS_ADDRESS);
}

#[test]
fn a_note_never_gives_another_account_and_the_old_one_can_be_kept() {
    for text in [
        format!("// ours\n{WORDS}"),
        format!("{WORDS} // ours"),
        format!("{WORDS}\n//backup"),
        format!("{WORDS}//Bob\n# ours"),
        format!("{WORDS}//Bob made 03/2026"),
        format!("{WORDS}///secret # ours"),
    ] {
        let earlier = address(&Signer::from_suri(&text).unwrap().account());
        let error = load(&text, None).unwrap_err().to_string();
        assert!(error.contains(&earlier) && error.contains("`# as written`"), "{error}");
        assert!(!error.contains("sausage"));
        assert_eq!(load(format!("# as written\n{text}"), None).unwrap(), earlier);
    }
    let with_password = format!("{WORDS}//hard/soft///Pass Word");
    assert_eq!(
        load(with_password, None).unwrap(),
        "5H5tHiRbbZZC5dyn7GfFk8HeSp6XAyRzWSn2FDT5fiHnyj8M"
    );
}

#[test]
fn what_is_no_usable_key_is_named() {
    for (text, cause) in [
        (format!("Our key\n\n{WORDS}"), "on line 3"),
        (BOB.into(), "holds an address"),
        (format!("# {WORDS}\n//a"), "in a comment"),
        (format!("Mnemonic: {WORDS}\nPassword: hunter"), "PHRASE//path///password"),
        (format!("Secret phrase: {WORDS}\nDerivation path: //a"), "PHRASE//path///password"),
        (format!("Secret phrase: {WORDS}\nSS58 Address: {BOB}"), "only sr25519"),
        (EXPORT.replace("\"sr25519", "\"ed25519"), "cppdd-client keygen"),
        (format!("{{\\rtf1 {WORDS}}}"), "RTF"),
    ] {
        let error = load(text, None).unwrap_err().to_string();
        assert!(error.contains(cause) && !error.contains("sausage"), "{error}");
    }
}
