//! A Merkle tree, so that one slice can be checked against a root with few other hashes.

use alloc::{vec, vec::Vec};

use cppdd_board::hash;

use crate::Hash;

/// Every level of a tree, from its leaves up to its root.
pub struct Tree(Vec<Vec<Hash>>);

/// How many hashes lead from one of this many leaves to the root.
pub fn depth(leaves: usize) -> usize {
    leaves.next_power_of_two().trailing_zeros() as usize
}

impl Tree {
    /// The tree over these leaves, padded with zeros to a power of two.
    pub fn new(mut leaves: Vec<Hash>) -> Self {
        leaves.resize(leaves.len().next_power_of_two(), [0; 32]);
        let mut levels = vec![leaves];
        while let Some(level) = levels.last().filter(|level| level.len() > 1) {
            levels
                .push(level.as_chunks().0.iter().map(|[left, right]| node(left, right)).collect());
        }
        Self(levels)
    }

    pub fn root(&self) -> Hash {
        self.0[self.0.len() - 1][0]
    }

    /// The sibling of a leaf, and of each node between it and the root.
    pub fn path(&self, leaf: usize) -> impl Iterator<Item = &Hash> {
        self.0.iter().enumerate().filter_map(move |(height, level)| level.get((leaf >> height) ^ 1))
    }
}

/// The root that `path` gives for the leaf at `position`.
pub fn root(position: usize, leaf: Hash, path: &[Hash]) -> Hash {
    path.iter().enumerate().fold(leaf, |below, (height, sibling)| match (position >> height) & 1 {
        0 => node(&below, sibling),
        _ => node(sibling, &below),
    })
}

fn node(left: &Hash, right: &Hash) -> Hash {
    hash("slice tree", &(left, right))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_holds_for_its_own_leaf_and_position_only() {
        for count in 1..=9 {
            let leaves: Vec<Hash> = (1..=count as u8).map(|leaf| [leaf; 32]).collect();
            let tree = Tree::new(leaves.clone());
            for (position, &leaf) in leaves.iter().enumerate() {
                let path: Vec<Hash> = tree.path(position).copied().collect();
                assert_eq!(path.len(), depth(count));
                assert_ne!(root(position, [0xff; 32], &path), tree.root());
                for other in 0..count {
                    assert_eq!(root(other, leaf, &path) == tree.root(), other == position);
                }
            }
        }
    }
}
