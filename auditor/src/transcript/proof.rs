//! A proof of finality, as the field `finality` of a transcript.

use cppdd_finality::Proof;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Written {
    genesis_header: Hex,
    genesis_nodes: Vec<Hex>,
    header: Hex,
    justification: Hex,
    nodes: Vec<Hex>,
}

#[derive(Serialize, Deserialize)]
struct Hex(#[serde(with = "hex")] Vec<u8>);

impl From<Proof> for Written {
    fn from(proof: Proof) -> Self {
        let each = |nodes: Vec<_>| nodes.into_iter().map(Hex).collect();
        Self {
            genesis_header: Hex(proof.genesis_header),
            genesis_nodes: each(proof.genesis_nodes),
            header: Hex(proof.header),
            justification: Hex(proof.justification),
            nodes: each(proof.nodes),
        }
    }
}

impl From<Written> for Proof {
    fn from(written: Written) -> Self {
        let each = |nodes: Vec<Hex>| nodes.into_iter().map(|node| node.0).collect();
        Self {
            genesis_header: written.genesis_header.0,
            genesis_nodes: each(written.genesis_nodes),
            header: written.header.0,
            justification: written.justification.0,
            nodes: each(written.nodes),
        }
    }
}
