//! What version 3 of the terms adds: a list of settings, after the fields of version 1.

use cppdd_board::PublicKey;
use parity_scale_codec::{Decode, Encode};

use super::Terms;

/// One addition. The list has each kind once at most, in this order, and none at its default.
#[derive(Encode, Decode)]
pub(super) enum Setting {
    #[codec(index = 0)]
    Quorum(u32),
    #[codec(index = 1)]
    Threshold(u32),
    #[codec(index = 2)]
    Periods(u32),
    /// How many periods come before the one that these terms are for.
    #[codec(index = 3)]
    PeriodsBefore(u32),
    /// The dealer's key for each period.
    #[codec(index = 4)]
    DealerKeys(Vec<PublicKey>),
    #[codec(index = 5)]
    Slices,
    #[codec(index = 6)]
    Proofs,
}

impl Terms {
    /// Whether the terms set a quorum, a threshold, periods, slices or proofs.
    pub fn has_settings(&self) -> bool {
        !self.settings().is_empty()
    }

    pub(super) fn settings(&self) -> Vec<Setting> {
        let settings = [
            self.options.quorum.map(Setting::Quorum),
            self.options.threshold.map(Setting::Threshold),
            self.options.periods.map(Setting::Periods),
            (self.periods_before > 0).then_some(Setting::PeriodsBefore(self.periods_before)),
            (!self.dealer_keys.is_empty()).then(|| Setting::DealerKeys(self.dealer_keys.clone())),
            self.options.is_sliced().then_some(Setting::Slices),
            self.options.proofs.then_some(Setting::Proofs),
        ];
        settings.into_iter().flatten().collect()
    }

    pub(super) fn apply(&mut self, setting: Setting) {
        match setting {
            Setting::Quorum(members) => self.options.quorum = Some(members),
            Setting::Threshold(steps) => self.options.threshold = Some(steps),
            Setting::Periods(count) => self.options.periods = Some(count),
            Setting::PeriodsBefore(count) => self.periods_before = count,
            Setting::DealerKeys(keys) => self.dealer_keys = keys,
            Setting::Slices => self.options.slices = Some(true),
            Setting::Proofs => self.options.proofs = true,
        }
    }
}
