//! Lets the rules' records live in ink!'s storage, while the rules know nothing of ink!.

/// A record that is stored whole, in one cell, as its SCALE encoding.
#[ink::scale_derive(Encode, Decode, TypeInfo)]
pub struct Stored<T>(pub T);

#[cfg(feature = "std")]
impl<T: ink::scale_info::TypeInfo + 'static> ink::storage::traits::StorageLayout for Stored<T> {
    fn layout(key: &ink::primitives::Key) -> ink::metadata::layout::Layout {
        use ink::metadata::layout::{Layout, LeafLayout};
        Layout::Leaf(LeafLayout::from_key::<T>(key.into()))
    }
}
