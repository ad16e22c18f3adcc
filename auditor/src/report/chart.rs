//! Bars and boxes, as inline SVG with no text in it, so that they stretch to any page.

use maud::{Markup, html};

/// The range of a chart's values. It always includes zero, where every bar starts.
#[derive(Clone, Copy)]
pub struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let widen =
            |Self { low, high }, value: f64| Self { low: low.min(value), high: high.max(value) };
        values.into_iter().fold(Self { low: 0.0, high: 0.0 }, widen)
    }

    /// Where a value's bar starts, and its length, in hundredths of the range.
    fn extent(self, value: f64) -> (f64, f64) {
        let range = (self.high - self.low).max(f64::MIN_POSITIVE);
        ((value.min(0.0) - self.low) / range * 100.0, value.abs() / range * 100.0)
    }

    /// One horizontal bar. The figure that it shows stands beside it.
    pub fn bar(self, value: f64) -> Markup {
        let (start, length) = self.extent(value);
        let outline = format!("M{start:.2} 0h{length:.2}v1H{start:.2}z");
        html! {
            svg.meter viewBox="0 0 100 1" preserveAspectRatio="none" aria-hidden="true" {
                path.bar.negative[value < 0.0] d=(outline) {}
            }
        }
    }

    /// A box from the lower quartile to the upper with a line at the median, and a dot at `own`.
    pub fn quartiles(self, values: Option<[f64; 3]>, own: Option<f64>) -> Markup {
        html! {
            svg.span viewBox="0 0 100 10" preserveAspectRatio="none" aria-hidden="true" {
                @if let Some([lower, median, upper]) = values.map(|it| it.map(|it| self.position(it))) {
                    path.middle d=(format!("M{lower:.2} 2H{upper:.2}v6H{lower:.2}z")) {}
                    path.median d=(format!("M{median:.2} 0v10")) {}
                }
                @if let Some(own) = own { path.dot d=(format!("M{:.2} 5h0", self.position(own))) {} }
            }
        }
    }

    /// The values at the two ends.
    pub fn axis(self) -> Markup {
        html! { div.axis { span { (figure(self.low)) } span { (figure(self.high)) } } }
    }

    fn position(self, value: f64) -> f64 {
        let (start, length) = self.extent(value);
        if value < 0.0 { start } else { start + length }
    }
}

/// A column for each value, between the labels of the first and the last. Where they are many,
/// neighbours share a column that spans them all.
pub fn columns(values: &[f64], first: &str, last: &str) -> Markup {
    const MOST: usize = 400;
    let scale = Scale::of(values.iter().copied());
    let runs = values.chunks(values.len().div_ceil(MOST).max(1));
    let count = runs.len();
    let path = runs.enumerate().map(|(x, run)| {
        let Scale { low, high } = Scale::of(run.iter().copied());
        let (bottom, below) = scale.extent(low);
        let height = below + scale.extent(high).1;
        format!("M{x}.1 {:.2}h.8v{height:.2}h-.8z", 100.0 - bottom - height)
    });
    html! {
        figure.columns {
            svg viewBox={ "0 0 " (count) " 100" } preserveAspectRatio="none" role="img"
                aria-label={ "Chart of " (values.len()) " values" } {
                path.bar d=(path.collect::<String>()) {}
            }
            figcaption {
                bdi { (first) }
                span { "scale: " (figure(scale.low)) " to " (figure(scale.high)) }
                bdi { (last) }
            }
        }
    }
}

/// A whole number in full, and any other to six digits.
pub fn figure(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    match value.abs() {
        size if size.fract() == 0.0 && size < 1e15 => grouped(&value.to_string()),
        1e-4..1e15 => grouped(&rounded.to_string()),
        _ => format!("{rounded:e}"),
    }
}

/// A decimal with commas between its thousands.
pub fn grouped(decimal: &str) -> String {
    let mut text = decimal.to_owned();
    let first = usize::from(decimal.starts_with('-'));
    let mut end = decimal.find('.').unwrap_or(decimal.len());
    while end > first + 3 {
        end -= 3;
        text.insert(end, ',');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_their_digits() {
        let given = ["0", "-999", "-1000.12345", "818419", "35321.888"].map(grouped);
        assert_eq!(given, ["0", "-999", "-1,000.12345", "818,419", "35,321.888"]);
        let given = [13_033_983.0, 0.1 + 0.2, -2.5e-9].map(figure);
        assert_eq!(given, ["13,033,983", "0.3", "-2.5e-9"]);
    }

    #[test]
    fn bars_start_at_zero() {
        let scale = Scale::of([-1.0, 3.0]);
        assert_eq!([scale.extent(-1.0), scale.extent(3.0)], [(0.0, 25.0), (25.0, 75.0)]);
        assert_eq!(Scale::of([0.0]).extent(0.0), (0.0, 0.0));
    }
}
