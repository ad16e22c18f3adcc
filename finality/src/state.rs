//! Reading a Merkle-Patricia trie of which only some nodes are known.

use parity_scale_codec::DecodeAll;
use sp_core::Blake2Hasher;
use sp_trie::{LayoutV1, MemoryDB, StorageProof, Trie, TrieDBBuilder, read_trie_value};

use crate::{Error, Hash};

pub struct State {
    root: Hash,
    /// Each node under its hash, so that only one which the root vouches for is ever read.
    nodes: MemoryDB<Blake2Hasher>,
}

impl State {
    pub fn new(root: Hash, nodes: &[Vec<u8>]) -> Self {
        Self { root, nodes: StorageProof::new(nodes.iter().cloned()).into_memory_db() }
    }

    /// Another trie among the same nodes.
    pub fn under(self, root: Hash) -> Self {
        Self { root, ..self }
    }

    /// The bytes under a key, or `None` if the nodes prove that there are none.
    pub fn get(&self, key: &[u8], what: &'static str) -> Result<Option<Vec<u8>>, Error> {
        let root = self.root.into();
        read_trie_value::<LayoutV1<Blake2Hasher>, _>(&self.nodes, &root, key, None, None)
            .map_err(|_| Error::Incomplete(what))
    }

    /// The hash of those bytes. A long value is a node of its own, which this does not need.
    pub fn hash(&self, key: &[u8], what: &'static str) -> Result<Option<Hash>, Error> {
        let root = self.root.into();
        let trie = TrieDBBuilder::<LayoutV1<Blake2Hasher>>::new(&self.nodes, &root).build();
        trie.get_hash(key).map(|hash| hash.map(Into::into)).map_err(|_| Error::Incomplete(what))
    }

    pub fn value<T: DecodeAll>(&self, key: &[u8], what: &'static str) -> Result<Option<T>, Error> {
        let decode = |bytes: Vec<u8>| T::decode_all(&mut &*bytes);
        self.get(key, what)?.map(decode).transpose().map_err(|_| Error::Incomplete(what))
    }
}
