//! The limits on terms and files. Each is checked before the memory that it guards is allocated.

/// The largest magnitude of a total: (p − 1)/2 for p = 2⁶⁴ − 2³² + 1.
pub const MAX_TOTAL: i64 = i64::MAX - (1 << 31) + 1;
/// Members in a round.
pub const MAX_MEMBERS: u32 = 65_536;
/// Values in all the tensors of a payload, and in a `share` round's vector.
pub const MAX_VALUES: u64 = 1 << 28;
/// Tensors in a payload.
pub const MAX_TENSORS: usize = 65_536;
/// Dimensions of a tensor.
pub const MAX_RANK: usize = 32;
/// Groups times columns in a table's terms, and options on a ballot.
pub const MAX_RESULT_ROWS: usize = 1_000_000;
/// Values in a table's vector, its histograms included.
pub(crate) const MAX_TABLE_VALUES: usize = 10_000_000;
/// Columns that group a table's rows.
pub(crate) const MAX_GROUPINGS: usize = 8;
/// Quantiles of a column.
pub(crate) const MAX_QUANTILES: usize = 101;
/// The magnitude, in units, of a value in a column with `sd`: the largest whose square is an `i64`.
pub(crate) const MAX_SQUARED: i64 = i64::MAX.isqrt();
/// Decimal places of a column.
pub const MAX_DECIMALS: u8 = 18;
/// Bytes in the name of a column, group, tensor or option.
pub const MAX_NAME_BYTES: usize = 512;
/// Bytes in a table's file.
pub const MAX_TABLE_BYTES: u64 = 256 << 20;
/// Bytes in a workbook once unpacked.
pub const MAX_UNPACKED_BYTES: u64 = 1 << 30;
/// Filled cells in a table's file.
pub const MAX_CELLS: usize = 50_000_000;
/// Bytes in the header of a tensor file.
pub const MAX_HEADER_BYTES: u64 = 16 << 20;
/// Bytes of safetensors metadata in the terms.
pub(crate) const MAX_METADATA_BYTES: usize = 16 << 10;
/// The `max_size` of a `[file]` payload.
pub const MAX_FILE_BYTES: u64 = 1 << 30;

/// The largest magnitude of one member's value, such that `members` of them cannot wrap.
pub(crate) fn member_bound(members: u32) -> i64 {
    MAX_TOTAL / i64::from(members.max(1))
}
