//! Just enough of a formula to tell a total from a figure, and a true 0 from a placeholder.

use std::cmp::Ordering;

use crate::sheet::grid::{Area, Formula, Grid, Kind};

/// Functions that make one figure of many.
const SUMMARIES: [&str; 9] =
    ["SUM", "SUBTOTAL", "AGGREGATE", "AVERAGE", "MEDIAN", "MIN", "MAX", "COUNT", "STDEV"];
/// Functions that pick one cell of many.
const LOOKUPS: [&str; 4] = ["LOOKUP", "INDEX", "MATCH", "OFFSET"];
/// The longest formula that Excel accepts.
const MAX_FORMULA_BYTES: usize = 8192;

#[derive(Clone, PartialEq)]
enum Token {
    Number(f64),
    /// Cells of the formula's own sheet.
    Cells(Area),
    /// A function's name and its opening bracket.
    Call(String),
    Symbol(char),
    /// Text, a name, or cells of another sheet or of a named table.
    Other,
}

/// A formula, in Excel's notation or OpenDocument's.
pub(super) struct Tokens(Vec<Token>);

impl Tokens {
    pub fn new(formula: &str) -> Self {
        if formula.len() > MAX_FORMULA_BYTES {
            return Self(vec![Token::Other]);
        }
        let formula = formula.to_ascii_uppercase();
        let mut rest = formula.trim_start_matches("OF:").trim_start_matches(['=', '+']);
        let mut tokens = Vec::new();
        while let Some((token, after)) = next_token(rest.trim_start()) {
            tokens.push(token);
            rest = after;
        }
        Self(tokens)
    }

    /// What the formula in this cell does.
    pub fn role(&self, row: u32, column: u32) -> Formula {
        let calls = |test: &dyn Fn(&str) -> bool| {
            self.0.iter().any(|token| matches!(token, Token::Call(name) if test(name)))
        };
        let has = |symbols: &[char]| symbols.iter().any(|&c| self.0.contains(&Token::Symbol(c)));
        let areas = self.0.iter().filter_map(|token| match token {
            Token::Cells(area) => Some(area),
            _ => None,
        });
        let (own, others): (Vec<_>, Vec<_>) = areas.partition(|it| it.columns == (column..=column));

        let summarises = calls(&|name| SUMMARIES.iter().any(|it| name.starts_with(it)));
        // A formula that uses other cells of its own row is data, except for SUMIF and the like,
        // which take their condition from the row's label.
        let uses_own_row = others.iter().any(|area| area.rows == (row..=row))
            && !calls(&|name| name.len() > 3 && name.trim_end_matches('S').ends_with("IF"));
        let picks = calls(&|name| LOOKUPS.iter().any(|it| name.ends_with(it)));
        let is_total = match own.len() {
            0 => false,
            _ if summarises => !uses_own_row && !picks && !has(&['-']),
            1 => false,
            _ => others.is_empty() && !has(&['-', '*', '/']) && !calls(&|name| name != "ROUND"),
        };
        if is_total || self.0.first() == Some(&Token::Call("SUBTOTAL".into())) {
            Formula::Total
        } else if summarises || !own.is_empty() {
            Formula::Adding
        } else {
            Formula::Other
        }
    }
}

fn next_token(text: &str) -> Option<(Token, &str)> {
    let first = text.chars().next()?;
    let is_word = |c: char| c.is_alphanumeric() || "$_.:!".contains(c);
    let (word, rest) = text.split_at(text.find(|c| !is_word(c)).unwrap_or(text.len()));
    let after = |closing: char| text[1..].split_once(closing).unwrap_or((&text[1..], ""));
    Some(match first {
        '"' => (Token::Other, after('"').1),
        '\'' => (Token::Other, after('\'').1.trim_start_matches(is_word)),
        '[' => {
            let (inside, rest) = after(']');
            let area = inside.strip_prefix('.').and_then(|it| area(&it.replace(":.", ":")));
            (area.map_or(Token::Other, Token::Cells), rest)
        }
        _ if word.is_empty() => (Token::Symbol(first), &text[first.len_utf8()..]),
        _ => match (rest.strip_prefix('('), word.parse::<f64>()) {
            (Some(rest), _) => (Token::Call(word.trim_start_matches("_XLFN.").into()), rest),
            (None, Ok(number)) if number.is_finite() => (Token::Number(number), rest),
            (None, _) => (area(word).map_or(Token::Other, Token::Cells), rest),
        },
    })
}

/// The cells that `B2`, `$B$2:C9` or `B:B` names.
pub(super) fn area(text: &str) -> Option<Area> {
    let corner = |text: &str| {
        let text = text.replace('$', "");
        let (letters, digits) = text.split_at(text.find(char::is_numeric).unwrap_or(text.len()));
        if !(1..=3).contains(&letters.len()) || !letters.bytes().all(|c| c.is_ascii_uppercase()) {
            return None;
        }
        let column = letters.bytes().fold(0, |sum, c| 26 * sum + u32::from(c - b'A') + 1) - 1;
        Some((if digits.is_empty() { None } else { Some(digits.parse::<u32>().ok()?) }, column))
    };
    let (first, last) = text.split_once(':').unwrap_or((text, text));
    let ((top, left), (bottom, right)) = (corner(first)?, corner(last)?);
    let rows = match (top, bottom) {
        (Some(top), Some(bottom)) => top.min(bottom)..=top.max(bottom),
        (None, None) if text.contains(':') => 1..=u32::MAX,
        _ => return None,
    };
    Some(Area { rows, columns: left.min(right)..=left.max(right) })
}

/// Works out formulas of plain arithmetic, comparisons and the commonest functions.
pub(super) struct Calculator {
    /// The cells that may still be visited, which keeps the whole sheet's work linear.
    budget: usize,
}

impl Calculator {
    pub fn for_sheet(grid: &Grid) -> Self {
        Self { budget: 16 * grid.rows().map(|row| row.cells().len() + 1).sum::<usize>() }
    }

    /// Whether the formula evaluates to 0, or `None` if this calculator cannot evaluate it.
    pub fn is_zero(&mut self, Tokens(tokens): &Tokens, grid: &Grid) -> Option<bool> {
        const MAX_TOKENS: usize = 256;
        /// Spreadsheets round to 0 what is left when nearly equal floats are subtracted.
        const CANCELLATION: f64 = 1e-12;
        if tokens.len() > MAX_TOKENS {
            return None;
        }
        let mut sum = Calculation { tokens, grid, budget: &mut self.budget, largest: 0.0 };
        let value = sum.expression().filter(|value| value.is_finite() && sum.tokens.is_empty())?;
        Some(value.abs() <= CANCELLATION * sum.largest)
    }
}

struct Calculation<'a> {
    tokens: &'a [Token],
    grid: &'a Grid,
    budget: &'a mut usize,
    /// The largest term that was added or subtracted.
    largest: f64,
}

impl Calculation<'_> {
    fn take(&mut self, symbol: char) -> bool {
        let is_next = self.tokens.first() == Some(&Token::Symbol(symbol));
        self.tokens = &self.tokens[usize::from(is_next)..];
        is_next
    }

    fn expression(&mut self) -> Option<f64> {
        let mut sum = self.term()?;
        while let Some(sign) =
            self.take('+').then_some(1.0).or_else(|| self.take('-').then_some(-1.0))
        {
            let term = self.term()?;
            self.largest = self.largest.max(term.abs());
            sum += sign * term;
        }
        Some(sum)
    }

    /// An expression, or the comparison of two as 1 or 0.
    fn condition(&mut self) -> Option<f64> {
        let left = self.expression()?;
        let (less, greater, equal) = (self.take('<'), self.take('>'), self.take('='));
        if !(less || greater || equal) {
            return Some(left);
        }
        let holds = match left.partial_cmp(&self.expression()?)? {
            Ordering::Less => less,
            Ordering::Greater => greater,
            Ordering::Equal => equal,
        };
        Some(holds.into())
    }

    fn term(&mut self) -> Option<f64> {
        let mut product = self.factor()?;
        loop {
            if self.take('*') {
                product *= self.factor()?;
            } else if self.take('/') {
                product /= self.factor()?;
            } else {
                return Some(product);
            }
        }
    }

    fn factor(&mut self) -> Option<f64> {
        match self.tokens.split_off_first()? {
            Token::Number(number) => Some(*number),
            Token::Symbol('-') => Some(-self.factor()?),
            Token::Symbol('(') => self.expression().filter(|_| self.take(')')),
            Token::Cells(Area { rows, columns }) => {
                let is_one = rows.start() == rows.end() && columns.start() == columns.end();
                match self.grid.row(*rows.start()).and_then(|row| row.get(*columns.start())) {
                    None if is_one => Some(0.0),
                    Some(cell) if is_one && cell.kind == Kind::Number => cell.text.parse().ok(),
                    _ => None,
                }
            }
            Token::Call(name) => match (name.as_str(), self.arguments()?.as_slice()) {
                ("SUM", values) => {
                    self.largest = values.iter().fold(self.largest, |max, it| max.max(it.abs()));
                    Some(values.iter().sum())
                }
                ("PRODUCT", values @ [_, ..]) => Some(values.iter().product()),
                ("MAX", values) => values.iter().copied().reduce(f64::max),
                ("MIN", values) => values.iter().copied().reduce(f64::min),
                ("AVERAGE", values) => Some(values.iter().sum::<f64>() / values.len() as f64),
                ("ABS", &[value]) => Some(value.abs()),
                ("IF", &[test, then, otherwise]) => {
                    Some(if test == 0.0 { otherwise } else { then })
                }
                ("ROUND", &[value, places]) => {
                    Some((value * 10_f64.powf(places)).round() / 10_f64.powf(places))
                }
                _ => None,
            },
            _ => None,
        }
    }

    /// The values up to a call's closing bracket, with each range spread out.
    fn arguments(&mut self) -> Option<Vec<f64>> {
        let mut values = Vec::new();
        loop {
            if let [Token::Cells(area), Token::Symbol(',' | ';' | ')'), ..] = self.tokens {
                self.tokens = &self.tokens[1..];
                self.spread(area, &mut values)?;
            } else {
                values.push(self.condition()?);
            }
            if !self.take(',') && !self.take(';') {
                return self.take(')').then_some(values);
            }
        }
    }

    fn spread(&mut self, area: &Area, values: &mut Vec<f64>) -> Option<()> {
        let rows = self.grid.rows_from(*area.rows.start());
        for row in rows.take_while(|row| area.rows.contains(&row.number)) {
            *self.budget = self.budget.checked_sub(row.cells().len())?;
            for cell in row.cells().filter(|cell| area.columns.contains(&cell.column)) {
                match cell.kind {
                    Kind::Number => values.push(cell.text.parse().ok()?),
                    Kind::Text => {}
                    Kind::Time | Kind::Uncomputed => return None,
                }
            }
        }
        Some(())
    }
}
