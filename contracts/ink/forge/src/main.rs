//! Turns the contract's compiled Wasm into deployable code and ink! metadata, as cargo-contract
//! would. `scripts/wasm.sh` runs it.

use std::{env, error::Error, fs, process::ExitCode};

use ink::env::hash::Blake2x256;
use serde_json::{json, Value};
use wasm_encoder::{ExportKind, ExportSection, Module, RawSection};
use wasmparser::{Parser, Payload};

// Linked for the metadata function below.
extern crate cppdd_contract;

extern "Rust" {
    fn __ink_generate_metadata() -> ink::metadata::InkProject;
}

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// pallet-contracts refuses code that exports anything else.
const ENTRY_POINTS: [&str; 2] = ["call", "deploy"];
/// The usual `MaxCodeLen` of chains with pallet-contracts.
const MAX_CODE_BYTES: usize = 123 * 1024;

fn main() -> ExitCode {
    let outcome = match env::args().skip(1).collect::<Vec<_>>().as_slice() {
        [compiler, compiled, code, metadata] => forge(compiler, compiled, code, metadata),
        _ => Err("usage: cppdd-forge COMPILER COMPILED.wasm OUT.wasm OUT.json".into()),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn forge(compiler: &str, compiled_path: &str, code_path: &str, metadata_path: &str) -> Result<()> {
    let code = strip(&fs::read(compiled_path)?)?;
    let size = code.len();
    if size > MAX_CODE_BYTES {
        return Err(format!("the code is {size} bytes, and chains take {MAX_CODE_BYTES}").into());
    }
    let metadata = serde_json::to_string_pretty(&metadata(compiler, &code)?)?;
    fs::write(code_path, code)?;
    fs::write(metadata_path, metadata + "\n")?;
    eprintln!("The code is {size} bytes, of the {MAX_CODE_BYTES} that chains take");
    Ok(())
}

/// Copies a module without its custom sections, and with no export but the entry points.
fn strip(wasm: &[u8]) -> Result<Vec<u8>> {
    let mut module = Module::new();
    for payload in Parser::new(0).parse_all(wasm) {
        match payload? {
            Payload::CustomSection(_) => {}
            Payload::ExportSection(exports) => {
                let mut kept = ExportSection::new();
                for export in exports {
                    let export = export?;
                    if ENTRY_POINTS.contains(&export.name) {
                        kept.export(export.name, ExportKind::Func, export.index);
                    }
                }
                if kept.len() as usize != ENTRY_POINTS.len() {
                    return Err("the code must export both `call` and `deploy`".into());
                }
                module.section(&kept);
            }
            other => {
                if let Some((id, range)) = other.as_section() {
                    module.section(&RawSection { id, data: &wasm[range] });
                }
            }
        }
    }
    Ok(module.finish())
}

/// The contract's interface, under the header that the ecosystem's tools expect.
fn metadata(compiler: &str, code: &[u8]) -> Result<Value> {
    let mut hash = [0; 32];
    ink::env::hash_bytes::<Blake2x256>(code, &mut hash);
    let hash: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
    let manifest: Value = toml::from_str(include_str!("../../Cargo.toml"))?;
    let package = &manifest["package"];

    // SAFETY: `#[ink::contract]` defines this function, with this signature, in a std build.
    let mut metadata = serde_json::to_value(unsafe { __ink_generate_metadata() })?;
    metadata["source"] = json!({
        "hash": format!("0x{hash}"),
        "language": "ink! 5.1.1",
        "compiler": compiler,
    });
    metadata["contract"] = json!({
        "name": package["name"],
        "version": package["version"],
        "description": package["description"],
        "license": package["license"],
        "authors": ["The CPPDD project"],
    });
    Ok(metadata)
}
