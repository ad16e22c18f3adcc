//! What the words of a label suggest. These are mostly hints, to be weighed with the table's
//! structure and arithmetic.

/// Words for a total or an average.
const TOTALS: &str = "total totals subtotal subtotals grandtotal sum overall average mean summe \
    gesamt gesamtsumme gesamtergebnis insgesamt zwischensumme somme totalgénéral soustotal totale \
    totalgeneral totalgeral totaal suma summa razem celkem yhteensä toplam итого всего 合计 总计 \
    合計 総計 小計 합계";
/// Words that totals often have, and that other rows may have too.
const HINTS: &str = "all alle tous toutes todos tutti ensemble zusammen result ergebnis résultat \
    combined whole entire aggregate tot totalt subtotaal subtotale σ ∑ 小计 計";
/// Words for the whole of which a table's other rows may be the parts.
const WHOLES: &str = "net grand both everyone everything trust company firm group organisation \
    organization hospital system network portfolio consolidated national nationwide country world \
    global balance annual year ytd";
/// What a cross-table calls the row that has all its categories together.
const MARGINS: &str =
    "both bothsexes bothgenders persons allpersons everyone allstaff allemployees";
/// How a row says that it is already counted in the one above.
const PARTS: [&str; 8] =
    ["of which", "of whom", "o/w ", "thereof", "davon", "darunter", "dont ", "di cui"];
/// Words for other figures that are worked out from a column.
const STATISTICS: &str = "avg median min minimum max maximum count std stdev sd variance \
    standarddeviation mittelwert durchschnitt moyenne promedio gemiddelde";
/// Labels that come in a series, of which none is the total of the others.
const SERIES: [&str; 4] = [
    "north south east west central northeast northwest southeast southwest northern southern \
     eastern western nord süd ost",
    "jan feb mar apr may jun jul aug sep oct nov dec january february march april june july august \
     september october november december",
    "mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday",
    "alpha beta gamma delta epsilon",
];
/// Words in the label of a fact about a table, such as "Reporting year".
const FACTS: &str = "year date period version revision page prepared printed updated exported \
    generated checked contact phone tel extension reference rows records number count jahr stand";
/// Last words in the name of a column whose numbers only identify something.
const IDENTIFIERS: &str = "id code number no nr num nummer ref key index idx row rank serial zip \
    zipcode postcode plz phone telephone tel mobile fax ssn iban isbn sku fips npi uuid latitude \
    longitude lat lon lng";
/// What people and programs write for no value.
const NO_VALUE: &str = "na nan null none nil nd nk unknown missing tbc tbd";
const TRUE: &str = "true yes y wahr ja vrai oui verdadero sí vero waar";
const FALSE: &str = "false no n falsch nein faux non falso onwaar nee";

/// How strongly a label's words suggest a total.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Wording {
    #[default]
    None,
    /// "All wards", but also "All Saints".
    Hint,
    /// "North total", but also "Total Care Ltd".
    Mention,
    /// Nothing but a hint or a mark: "All", "(all)", "**".
    Mark,
    /// Nothing but a word for a total: "Grand total:", "Total (all wards)".
    Total,
}

impl Wording {
    pub fn of(label: &str) -> Self {
        const MAX_BYTES: usize = 80;
        if label.len() > MAX_BYTES {
            return Self::None;
        }
        let label = label.to_lowercase();
        let before_remark = label.split(['(', '（']).next().unwrap_or_default();
        let ends = || words(&label).take(1).chain(words(&label).next_back());
        if [&label, before_remark].iter().any(|it| is_one_of(TOTALS, it)) {
            Self::Total
        } else if is_one_of(HINTS, &label) || label.chars().all(|c| "*= ".contains(c)) {
            Self::Mark
        } else if ends().any(is_total_word) {
            Self::Mention
        } else if label.starts_with('*')
            || label.ends_with(['計', '计'])
            || words(&label).any(|word| is_total_word(word) || has(HINTS, word))
        {
            Self::Hint
        } else {
            Self::None
        }
    }
}

fn has(list: &str, word: &str) -> bool {
    // Searching the text is much quicker than splitting it, and nearly always finds nothing.
    list.contains(word) && list.split(' ').any(|listed| listed == word)
}

/// Whether the letters of `label`, in lower case, are one of the list's words.
fn is_one_of(list: &str, label: &str) -> bool {
    has(list, &words(label).collect::<String>())
}

fn words(label: &str) -> impl DoubleEndedIterator<Item = &str> {
    label.split(|c: char| !c.is_alphanumeric() && c != '∑').filter(|word| !word.is_empty())
}

fn is_total_word(word: &str) -> bool {
    has(TOTALS, word)
}

/// The label without its words for a total: "north" from "Total for North".
pub(crate) fn subject(label: &str) -> String {
    let label = label.to_lowercase();
    let is_filler = |word: &str| is_total_word(word) || has("for of sub für de", word);
    words(&label).filter(|word| !is_filler(word)).collect::<Vec<_>>().join(" ")
}

/// Whether a total with this label ends the table, and not only a part of it.
pub(crate) fn is_grand_total(label: &str) -> bool {
    let lower = label.to_lowercase();
    Wording::of(label) >= Wording::Mark
        && !["sub", "sous", "zwischen", "小"].iter().any(|it| lower.contains(it))
}

pub(crate) fn names_a_whole(label: &str) -> bool {
    words(&label.to_lowercase()).any(|word| has(WHOLES, word))
}

/// Whether a label in a column of categories stands for all of them.
pub(crate) fn is_margin(label: &str) -> bool {
    Wording::of(label) >= Wording::Mark || is_one_of(MARGINS, &label.to_lowercase())
}

pub(crate) fn names_a_part(label: &str) -> bool {
    let label = label.trim_start_matches(|c: char| !c.is_alphabetic());
    PARTS
        .iter()
        .any(|start| label.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start)))
}

pub(crate) fn is_statistic(label: &str) -> bool {
    is_one_of(STATISTICS, &label.to_lowercase())
}

pub(crate) fn is_fact(label: &str) -> bool {
    label.ends_with(':') || words(&label.to_lowercase()).any(|word| has(FACTS, word))
}

/// Whether a cell stands where a label is absent, as SQL's NULL does.
pub(crate) fn is_placeholder(text: &str) -> bool {
    matches!(text, "NULL" | "null" | "\\N" | "NA" | "<NA>" | "NaN" | "None" | "-" | "–" | "—")
}

pub(crate) fn means_no_value(text: &str) -> bool {
    !is_ditto(text) && (words(text).next().is_none() || is_one_of(NO_VALUE, &text.to_lowercase()))
}

/// Whether a cell says "the same as above".
pub(crate) fn is_ditto(text: &str) -> bool {
    matches!(text, "\"" | "''" | "”" | "“" | "〃" | "„" | "-\"-" | "do.")
        || ["ditto", "idem"].iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// The truth that a cell states, if it is TRUE, FALSE, yes, no or the like.
pub(crate) fn truth(text: &str) -> Option<bool> {
    if text.len() > 9 || !text.starts_with(char::is_alphabetic) {
        return None;
    }
    let word = text.to_lowercase();
    (has(TRUE, &word) || has(FALSE, &word)).then(|| has(TRUE, &word))
}

/// Whether `label` adds words to `other`, as "North region" does to "North".
pub(crate) fn extends(label: &str, other: &str) -> bool {
    let is_break = |c: char| !c.is_alphanumeric();
    other.len() > 1
        && (label.strip_prefix(other).is_some_and(|rest| rest.starts_with(is_break))
            || label.strip_suffix(other).is_some_and(|rest| rest.ends_with(is_break)))
}

/// Whether two labels are of one kind, as "Ward A" and "Ward B" are, or "North" and "South".
pub(crate) fn are_siblings(one: &str, other: &str) -> bool {
    let (one, other) = (one.to_lowercase(), other.to_lowercase());
    let [first, second] = [&one, &other].map(|label| words(label).collect::<Vec<_>>());
    let share_an_end = first.len() > 1
        && second.len() > 1
        && (first.first() == second.first() || first.last() == second.last());
    let in_series = |series: &&str| [&one, &other].iter().all(|label| is_one_of(series, label));
    pattern(&one) == pattern(&other) || share_an_end || SERIES.iter().any(in_series)
}

/// The label with 9 for each number and `a` for each lone letter.
fn pattern(label: &str) -> String {
    let characters: Vec<char> = label.chars().collect();
    let kind = |c: &char| (c.is_alphabetic(), c.is_ascii_digit());
    let runs = characters.chunk_by(|a, b| kind(a) == kind(b)).map(|run| match run {
        [digit, ..] if digit.is_ascii_digit() => &['9'],
        [letter] if letter.is_ascii_alphabetic() => &['a'],
        _ => run,
    });
    runs.flatten().collect()
}

/// The words of a column's name in lower case. It splits camelCase too.
pub(crate) fn name_words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = ' ';
    let mut characters = name.chars().peekable();
    while let Some(c) = characters.next() {
        let starts_word = previous.is_lowercase()
            || previous.is_uppercase()
                && characters.peek().is_some_and(|it| it.is_lowercase() && *it != 's');
        if c.is_uppercase() && starts_word {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
        previous = c;
    }
    words(&spaced).map(Into::into).collect()
}

/// Whether a column's name says that its numbers only identify something.
pub(crate) fn is_identifier_name(name: &str) -> bool {
    let words = name_words(name);
    // Such as CUSTNO, where neither a space nor a capital shows the two words.
    let is_run_together = |word: &str| {
        let stem = ["no", "nr", "nbr", "num", "id"].iter().find_map(|end| word.strip_suffix(end));
        stem.is_some_and(|stem| NUMBERED.contains(&stem))
    };
    const NUMBERED: [&str; 12] = [
        "account", "acct", "client", "cust", "customer", "emp", "employee", "invoice", "member",
        "order", "patient", "user",
    ];
    let is_listed = |word: &String| {
        has(IDENTIFIERS, word)
            || ["ids", "codes", "nbr"].contains(&word.as_str())
            || word.ends_with("nummer")
            || word.ends_with("ennr")
            || is_run_together(word)
    };
    name.ends_with('#')
        || words.last().is_some_and(is_listed)
        || words.first().is_some_and(|it| it == "id")
}
