//! The member's copy of its input, encrypted a piece at a time so that no second copy is in memory.

use cppdd_board::{Hash, hash};
use cppdd_protocol::Vector;
use cppdd_round::{
    Result,
    state::{Digest, Folder},
};
use zeroize::Zeroizing;

use crate::{
    input::Fingerprint,
    saved::{self, KeptInput},
    vault::{self, Vault},
};

/// The bytes of the input in each piece. A shorter input is sealed whole.
const PIECE_LEN: usize = 256 << 10;

/// Writes the input of the sequence whose first round has this context. `data` is its keyed fingerprint.
pub fn write(
    home: &Folder,
    vault: &Vault,
    round: &Hash,
    input: &Vector,
    data: Fingerprint,
) -> Result<KeptInput> {
    let (bytes, mut hasher) = (input.as_le_bytes(), blake3::Hasher::new());
    let piece_len = (bytes.len() > PIECE_LEN).then_some(PIECE_LEN);
    home.write_with(saved::INPUT, |file| {
        (0..).zip(bytes.chunks(PIECE_LEN)).try_for_each(|(position, piece)| {
            let place = piece_len.map_or(*round, |_| place(round, data, position));
            let sealed = vault.seal(&place, piece).map_err(std::io::Error::other)?;
            hasher.update(&sealed);
            file.write_all(&sealed)
        })
    })?;
    Ok(KeptInput { file: Digest(hasher.finalize().into()), data, piece_len })
}

/// What [`write`] wrote, unless it is gone or damaged.
pub fn read(home: &Folder, vault: &Vault, round: &Hash, kept: KeptInput) -> Result<Option<Vector>> {
    let open = |sealed: Vec<u8>| {
        let Some(piece_len) = kept.piece_len else { return vault.open(round, &sealed) };
        let mut bytes = Zeroizing::new(Vec::with_capacity(sealed.len()));
        for (position, piece) in (0..).zip(sealed.chunks(piece_len.checked_add(vault::OVERHEAD)?)) {
            bytes.extend_from_slice(&vault.open(&place(round, kept.data, position), piece)?);
        }
        Some(bytes)
    };
    let bytes = saved::load(home, saved::INPUT, Some(kept.file))?.and_then(open);
    Ok(bytes.and_then(|bytes| Vector::from_le_bytes(&bytes).ok()))
}

/// What a piece is bound to, so that none can be moved, or taken from another input.
fn place(round: &Hash, data: Fingerprint, position: u64) -> Hash {
    hash("kept input", &(round, data.values.0, position))
}

#[cfg(test)]
mod tests {
    use cppdd_ledger::{Signer, blob_hash};
    use cppdd_round::StateDir;

    use super::*;

    #[test]
    fn an_input_of_any_length_comes_back_unless_its_pieces_are_moved() {
        let (root, vault) =
            (tempfile::tempdir().unwrap(), Vault::of(&Signer::from_suri("//Alice").unwrap()));
        let home = StateDir::new(root.path()).lock_round(&[1; 32], &[2; 32]).unwrap();
        let data = Fingerprint { values: Digest([3; 32]), file: Digest([4; 32]) };
        let read = |kept| read(&home, &vault, &[2; 32], kept).unwrap();
        let mut last = None;
        for values in [1, PIECE_LEN / 8, PIECE_LEN / 8 + 1, PIECE_LEN / 4] {
            let input = Vector::from_signed((0..values as i64).collect()).unwrap();
            let kept = *last.insert(write(&home, &vault, &[2; 32], &input, data).unwrap());
            assert_eq!(read(kept), Some(input));
        }

        let mut sealed = home.read(saved::INPUT).unwrap().unwrap();
        sealed.rotate_left(PIECE_LEN + vault::OVERHEAD);
        home.write(saved::INPUT, &sealed).unwrap();
        assert_eq!(read(KeptInput { file: Digest(blob_hash(&sealed)), ..last.unwrap() }), None);
    }
}
