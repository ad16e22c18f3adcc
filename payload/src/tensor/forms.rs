//! What a member proves of its tensors.

use super::model::Model;
use crate::error::{Problem, refuse};
use crate::forms::Forms;
use crate::schema::TensorSpec;

/// The forms of a member's vector.
pub(crate) fn forms(schema: &Model, bound: i64) -> Result<Forms, Problem> {
    if schema.max_abs.is_none() {
        refuse!("proofs need max_abs, the largest magnitude of a value; add it under [tensor]");
    }
    if schema.is_weighted() && schema.max_weight.is_none() {
        refuse!(
            "proofs need max_weight, the largest weight that a member may give; add it under [tensor]"
        );
    }
    let (mut forms, mut at, most_weight) = (Forms::default(), 0, schema.most_weight(bound));
    for spec in &schema.tensors {
        let range = schema.range(spec.dtype, bound, most_weight, 1);
        let by_weight =
            if schema.is_weighted() { type_limits(schema, spec, bound)? } else { Vec::new() };
        for _ in 0..spec.len() {
            forms.value_within(at, range.clone());
            for &Limit { sign, per_weight, slack, most } in &by_weight {
                forms.not_negative([(schema.len() as usize, per_weight), (at, -sign)], slack, most);
            }
            at += 1;
        }
    }
    if schema.is_weighted() {
        forms.value_within(at, 1..=most_weight);
        at += 1;
    }
    forms.value_within(at, 1..=1);
    Ok(forms)
}

/// sign × value ≤ per_weight × weight + slack. The difference is at most `most`.
struct Limit {
    sign: i128,
    per_weight: i128,
    slack: i128,
    most: u64,
}

/// What keeps a weighted value within its type, where `max_abs` does not do so at every weight.
fn type_limits(schema: &Model, spec: &TensorSpec, bound: i64) -> Result<Vec<Limit>, Problem> {
    let (least, greatest) = spec.dtype.range().into_inner();
    let (limit, slack) =
        (i128::from(schema.limit(spec.dtype, bound)), i128::from(spec.dtype.is_float()));
    let mut limits = Vec::new();
    for (sign, reach) in [(1, greatest), (-1, -least)] {
        let per_weight = reach.saturating_mul(schema.scale(spec.dtype).into());
        if (1..limit).contains(&per_weight) {
            let Ok(most) =
                (per_weight * i128::from(schema.most_weight(bound)) + slack + limit).try_into()
            else {
                refuse!(
                    "max_weight is too large to prove {} within {}; lower it",
                    spec.title(),
                    spec.dtype
                );
            };
            limits.push(Limit { sign, per_weight, slack, most });
        }
    }
    Ok(limits)
}
