//! Transcripts whose log the board accepts, and whose terms are not valid or not the log's.

use cppdd_board::Output;
use cppdd_payload::{Aggregate::Sum, Column, FileSchema, Schema};
use parity_scale_codec::Encode;

use crate::{
    draft::{Draft, Key::*, Setting::*, ballot, column, extended, table, tensor},
    keys::Who::*,
    vector::{Expected, Vector},
};

type Cases = Vec<(&'static str, &'static str, Draft)>;

pub fn vectors() -> Vec<Vector> {
    let sum = Draft::sum(3);
    let unlike_the_log = [
        ("terms.hash", "other terms", sum.open_as(|it| it.terms[0] ^= 1)),
        ("terms.options_params", "its options", sum.open_as(|it| it.deposit = 1)),
        ("terms.options_features", "its options", {
            let draft = sum.set(Quorum(3));
            draft.unopened().by(Coordinator, cppdd_board::Action::Open { params: draft.params() })
        }),
        (
            "terms.coordinator",
            "another coordinator",
            sum.with(|it| it.coordinator = Stranger.account()).open(),
        ),
        ("terms.roster", "another account", sum.open().enrol_by(Coordinator, 0, &[Stranger])),
    ];
    let invalid = [terms(), names(), schemas()].into_iter().flatten();
    (unlike_the_log.into_iter())
        .chain(invalid.map(|(name, words, draft)| (name, words, draft.open())))
        .map(|(name, words, play)| Vector {
            name,
            expected: Expected::BadTerms(words),
            play: play.with_terms(),
        })
        .collect()
}

fn terms() -> Cases {
    let sum = Draft::sum(3);
    let (dealt, beds) = (sum.dealt(), table(&[column("beds")]));
    let store = |url: &str| sum.with(|it| it.store = Some(url.into()));
    vec![
        ("terms.encoding_version", "damaged", sum.with(|it| it.version = Some(2))),
        ("terms.encoding_order", "damaged", sum.set(Threshold(2)).set(Quorum(3))),
        ("terms.accounts", "the same account", sum.with(|it| it.roster[1].1 = it.roster[0].1)),
        ("terms.dealer", "cannot be a member", dealt.with(|it| it.roster[0].1 = it.coordinator)),
        ("terms.title_long", "the title", sum.with(|it| it.title = "é".repeat(500) + "!")),
        ("terms.title_hidden", "the title", sum.with(|it| it.title = "two\nlines".into())),
        ("terms.restarts", "at most 100 times", sum.with(|it| it.restarts = (1..=101).collect())),
        ("terms.periods_many", "periods lies between", sum.set(Periods(10_001))),
        ("terms.periods_past-last", "after their last", sum.set(Periods(2)).set(PeriodsBefore(2))),
        ("terms.dealer-key_none", "the keys", dealt.with(|it| it.dealer_key = None)),
        (
            "terms.dealer-key_period",
            "the keys",
            dealt.set(Periods(2)).set(DealerKeys(vec![[3; 32], [4; 32]])),
        ),
        ("terms.viewing-key", "the keys", sum.public().with(|it| it.is_public = false)),
        ("terms.store_scheme", "write file:///", store("ftp://localhost/blobs")),
        ("terms.store_query", "write ? as", store("file:///blobs?a")),
        (
            "terms.blob-length",
            "makes blobs longer",
            schema(&sum.on_board(), &tensor(184_319, Sum, 0)),
        ),
        (
            "terms.relay-length",
            "too large for a relay",
            schema(&sum.relay(), &tensor(2000, Sum, 0)),
        ),
        ("terms.ballot", "a dealer or proofs", schema(&sum, &ballot(&["yes", "no"]))),
        ("terms.min-members", "min_members is 4", schema(&sum, &extended(&beds, &[MinMembers(4)]))),
    ]
}

fn names() -> Cases {
    let named = |name: &str| Draft::share().with(|it| it.roster[0].0 = name.into());
    vec![
        ("name.length_empty", "is empty", named("")),
        ("name.length_long", "longer than 100", named(&("é".repeat(50) + "e"))),
        ("name.characters_slash", "has one of", named("a/b")),
        ("name.characters_hidden", "control character", named("a\u{202e}b")),
        ("name.ends_space", "starts or ends", named("\u{a0}a")),
        ("name.ends_dot", "starts or ends", named("a.")),
        ("name.device", "reserved", named("com1 .txt")),
        ("name.distinct", "two members are named", named("M1")),
    ]
}

fn schemas() -> Cases {
    let (sum, beds) = (Draft::sum(3), table(&[column("beds")]));
    let with_keys = |keys: &[_]| schema(&sum, &extended(&beds, keys));
    let of = |it: Schema| schema(&sum, &it);
    let file = |max_size| Schema::File(FileSchema { max_size });
    vec![
        ("schema.keys", "out of order", with_keys(&[MaxRows(1), MinMembers(3)])),
        ("schema.name", "control character", of(table(&[column("a\tb")]))),
        (
            "schema.distinct",
            "appears twice",
            of(table(&[column("free beds"), column("Free_Beds")])),
        ),
        ("schema.table", "has no columns", of(table(&[]))),
        (
            "schema.column",
            "min above its max",
            of(table(&[Column { min: Some(101), ..column("beds") }])),
        ),
        ("schema.table-keys", "max_rows must be", with_keys(&[MaxRows(0)])),
        ("schema.histogram", "above zero", with_keys(&[Histograms(vec![(0, 0, vec![500_000])])])),
        ("schema.tensors", "has 0 values", of(tensor(0, Sum, 0))),
        ("schema.scale", "fraction_bits is 63", of(tensor(1, Sum, 63))),
        (
            "schema.tensor-keys",
            "only a weighted mean",
            schema(&sum, &extended(&tensor(1, Sum, 0), &[MaxWeight(1)])),
        ),
        ("schema.ballot", "a ballot needs between", schema(&sum.dealt(), &ballot(&["yes"]))),
        ("schema.share_sum", "cannot be added up", of(file(1))),
        ("schema.share_size", "max_size is 0", of(file(0)).with(|it| it.output = Output::Share)),
        ("schema.proofs", "proofs need max_rows", sum.on_board().set(Proofs)),
    ]
}

fn schema(draft: &Draft, schema: &impl Encode) -> Draft {
    draft.with(|it| it.schema = schema.encode())
}
