//! The named styles of an ods workbook.

use std::collections::HashMap;
use std::iter;

use super::xml::{Attributes, Node};
use crate::sheet::style::{Font, NumberFormat};

/// How many ancestors of a style are followed. The limit stops a cycle in a damaged file.
const MAX_ANCESTORS: usize = 16;

/// The styles that have been defined so far.
#[derive(Default)]
pub(super) struct Styles {
    styles: HashMap<String, Named>,
    number_styles: HashMap<String, NumberStyle>,
    /// The definition that is being read.
    open: Option<(String, Definition)>,
}

enum Definition {
    Style(Named),
    Number(NumberStyle),
}

/// A style of a cell or of a part of its text. What it does not say comes from its parent.
#[derive(Default)]
struct Named {
    parent: Option<String>,
    number_style: Option<String>,
    bold: Option<bool>,
    struck: Option<bool>,
    raised: Option<bool>,
    indent: Option<u8>,
}

#[derive(Default)]
struct NumberStyle {
    /// The same format as Excel would write it.
    code: String,
    /// The style that positive numbers take instead.
    positive: Option<String>,
    is_percentage: bool,
}

impl Styles {
    /// Takes note of a piece of XML, if it is part of a style's definition.
    pub fn take(&mut self, node: &Node) {
        match (node, &mut self.open) {
            (&Node::Open("style", attributes), _) => {
                let parent = owned(attributes, "parent-style-name");
                let number_style = owned(attributes, "data-style-name");
                let style = Definition::Style(Named { parent, number_style, ..Named::default() });
                self.open = owned(attributes, "name").map(|name| (name, style));
            }
            (&Node::Open(kind, attributes), _) if is_number_style(kind) => {
                let is_percentage = kind == "percentage-style";
                let style = Definition::Number(NumberStyle { is_percentage, ..Default::default() });
                self.open = owned(attributes, "name").map(|name| (name, style));
            }
            (&Node::Close(kind), _) if kind == "style" || is_number_style(kind) => {
                match self.open.take() {
                    Some((name, Definition::Style(style))) => drop(self.styles.insert(name, style)),
                    Some((name, Definition::Number(it))) => {
                        drop(self.number_styles.insert(name, it))
                    }
                    None => {}
                }
            }
            (_, Some((_, Definition::Style(style)))) => style.take(node),
            (_, Some((_, Definition::Number(style)))) => style.take(node),
            (_, None) => {}
        }
    }

    /// The font of text in the style `name`, inside text that has the font `outer`.
    pub fn font(&self, name: &str, outer: Font) -> Font {
        Font {
            bold: self.inherit(name, |style| style.bold).unwrap_or(outer.bold),
            struck: self.inherit(name, |style| style.struck).unwrap_or(outer.struck),
            raised: self.inherit(name, |style| style.raised).unwrap_or(outer.raised),
        }
    }

    pub fn indent(&self, name: &str) -> u8 {
        self.inherit(name, |style| style.indent).unwrap_or(0)
    }

    pub fn number_format(&self, name: &str) -> NumberFormat {
        let named = |name: &Option<String>| self.number_styles.get(name.as_ref()?);
        let Some(style) = self.inherit(name, |style| named(&style.number_style)) else {
            return NumberFormat::default();
        };
        NumberFormat::parse(&named(&style.positive).unwrap_or(style).code)
    }

    fn inherit<T>(&self, name: &str, property: impl Fn(&Named) -> Option<T>) -> Option<T> {
        let parent = |style: &&Named| self.styles.get(style.parent.as_ref()?);
        iter::successors(self.styles.get(name), parent).take(MAX_ANCESTORS).find_map(property)
    }
}

impl Named {
    fn take(&mut self, node: &Node) {
        match *node {
            Node::Open("text-properties", attributes) => {
                let is_not = |name, plain: &[&str]| {
                    let value = attributes.text(name)?;
                    Some(!plain.contains(&value.split(' ').next().unwrap_or_default()))
                };
                self.bold = is_not("font-weight", &["normal", "400"]);
                self.struck = is_not("text-line-through-style", &["none"])
                    .or_else(|| is_not("text-line-through-type", &["none"]));
                self.raised = is_not("text-position", &["0", "0%"]);
            }
            Node::Open("paragraph-properties", attributes) => {
                let margin = attributes.text("margin-left");
                let length =
                    margin.and_then(|it| it.trim_end_matches(char::is_alphabetic).parse().ok());
                // Only the order of indents matters, and one file keeps to one unit.
                self.indent = length.map(|length: f64| (10.0 * length).ceil() as u8);
            }
            _ => {}
        }
    }
}

impl NumberStyle {
    fn take(&mut self, node: &Node) {
        match *node {
            Node::Open("number", attributes) => {
                let places = attributes.number("decimal-places").unwrap_or(0_u8);
                let factor = attributes.number("display-factor").unwrap_or(1_u64);
                self.code += if places == 0 { "0" } else { "0." };
                self.code.extend(iter::repeat_n('0', places.into()));
                self.code += if factor > 1 { "," } else { "" };
            }
            Node::Open("map", attributes) if self.positive.is_none() => {
                self.positive = owned(attributes, "apply-style-name");
            }
            Node::Text(text) if self.is_percentage && text.contains('%') => self.code.push('%'),
            Node::Text(text) => self.code.extend(text.trim().chars().flat_map(|c| ['\\', c])),
            _ => {}
        }
    }
}

fn is_number_style(kind: &str) -> bool {
    matches!(kind, "number-style" | "currency-style" | "percentage-style" | "text-style")
}

fn owned(attributes: Attributes, name: &str) -> Option<String> {
    attributes.text(name).map(Into::into)
}
