//! Random tables, dressed in any mix of people's habits, give the exact sum or a refusal.
//!
//! `PROPTEST_CASES` and `PROPTEST_RNG_SEED` try more tables, or others.

mod sheet;
mod table;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use self::table::Table;
use crate::support::{examine, first_option, layout};

fn config() -> ProptestConfig {
    let mut config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    if std::env::var_os("PROPTEST_CASES").is_none() {
        (config.cases, config.rng_seed) = (1500, RngSeed::Fixed(10));
    }
    config
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn the_options_that_refusals_name_lead_to_the_exact_sum(
        table in Just(()).prop_perturb(|(), rng| Table::draw(rng)),
    ) {
        let (layout, bytes) = (layout(&table.terms), table.sheet.save());
        // Only the member can know that a number is a code.
        let mut flags: Vec<String> = vec!["--missing".into(), "-99".into()];
        let reading = loop {
            let typed: Vec<_> = flags.iter().map(String::as_str).collect();
            let message = match examine(&layout, "input", &bytes, &typed) {
                Ok(reading) => break reading,
                Err(error) => error.to_string(),
            };
            // A member who is asked about one of its rows of data says that it is one.
            let named = table.data_rows().find(|row| message.contains(&format!("row {row} looks like a total")));
            let option = match named {
                Some(row) => Some(vec!["--keep-row".into(), row.to_string()]),
                None => first_option(&message),
            };
            prop_assert!(option.is_some() && flags.len() < 40, "a dead end after {flags:?}: {message}");
            flags.extend(option.into_iter().flatten());
        };
        prop_assert_eq!(&reading.contribution.values, &table.vector, "with {:?}", flags);

        let left_out = reading.breakdown.left_out.iter().map(|it| it.rows.len()).sum::<usize>();
        prop_assert_eq!(reading.breakdown.added.len() + left_out, table.sheet.filled_rows());
    }
}
