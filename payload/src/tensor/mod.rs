//! Tensors: every value in fixed point, then the weight of a weighted mean, then a 1.
//!
//! The closing 1s add up to the number of members, which tells a true sum from noise even where
//! the values may fill the whole field.

mod draft;
mod dtype;
mod exclude;
mod file;
mod forms;
mod model;
mod npy;
mod read;
mod result;
mod shards;
mod stored;
mod terms;
mod write;

pub(crate) use draft::draft;
pub(crate) use exclude::Exclude;
pub(crate) use file::{Catalogue, is_tensor_file};
pub(crate) use forms::forms;
pub(crate) use model::Model;
pub(crate) use read::{check_shared, read};
pub(crate) use result::Tensors;
pub(crate) use terms::{capacity, check_sum, check_terms, describe};
pub(crate) use write::{Format, template};
