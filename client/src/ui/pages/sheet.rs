//! A member's file on the page: a question about it, the place in question, and the answers so far.

use cppdd_payload::{Preview, text::tidy};
use maud::{Markup, html};
use serde_json::json;

use super::{
    frame::{button, drop_zone, theirs},
    request::Period,
};
use crate::ui::{
    answer::{Answer, letters},
    draft::Draft,
    question::Question,
};

/// The answers that settle a question.
pub fn answers(period: &Period, question: &Question) -> Markup {
    let action = period.url("/answer");
    html! {
        @if !question.answers.is_empty() {
            form.actions method="post" action=(action) {
                @for answer in &question.answers { button name="answer" value=(json!(answer)) { (answer.label) } }
            }
        }
        @if let [first, others @ ..] = &question.lists[..] {
            @let is_minor = !question.answers.is_empty();
            @if !is_minor { (list(&action, first)) }
            @if is_minor || !others.is_empty() {
                details {
                    summary { "None of that fits" }
                    @for other in &question.lists[usize::from(!is_minor)..] { (list(&action, other)) }
                }
            }
        }
    }
}

fn list(action: &str, (asked, answers): &(String, Vec<Answer>)) -> Markup {
    html! {
        form.fields method="post" action=(action) {
            label {
                (asked)
                select name="answer" required {
                    option value="" { "Choose…" }
                    @for answer in answers { option value=(json!(answer)) { (answer.label) } }
                }
            }
            button { "Use this answer" }
        }
    }
}

/// The sheet that a question is about or, if it is about no row, every sheet that can be seen.
pub fn places(sheets: &[Preview], question: &Question) -> Markup {
    const MOST_SHEETS: usize = 6;
    let is_shown = |&(at, sheet): &(usize, &Preview)| match question.row {
        Some(_) => at == question.sheet,
        None => !sheet.is_hidden && !sheet.rows.is_empty(),
    };
    html! { @for (_, sheet) in sheets.iter().enumerate().filter(is_shown).take(MOST_SHEETS) {
        (grid(sheet, question))
    } }
}

fn grid(sheet: &Preview, question: &Question) -> Markup {
    let width = sheet.rows.iter().map(|(_, cells)| cells.len()).max().unwrap_or_default();
    html! {
        div.wide tabindex="0" { table.sheet {
            caption { "Your file" @if let Some(name) = &sheet.sheet { ", sheet “" (theirs(name)) "”" } }
            thead { tr {
                th scope="col" { "Row" }
                @for column in 0..width { th scope="col" { (letters(column)) } }
            } }
            tbody { @for (number, cells) in &sheet.rows {
                @let is_marked = question.row == Some(*number);
                tr.marked[is_marked] {
                    th scope="row" { (number) @if is_marked { " " span.tag.bad { "this row" } } }
                    @for column in 0..width {
                        @let text = cells.get(column).map(|cell| tidy(cell, 60)).unwrap_or_default();
                        td { @if is_marked && question.column == Some(column) { mark { (text) } } @else { (text) } }
                    }
                }
            } }
        } }
    }
}

/// What the member has said so far, and the ways to change that.
pub fn revisions(period: &Period, draft: &Draft) -> Markup {
    html! {
        @if !draft.answers.is_empty() {
            h2 { "What you have said about the file" }
            ul { @for answer in &draft.answers { li { (answer.label) } } }
            (button(&period.url("/undo"), "Take back the last of these", ""))
        }
        (file_form(period, "To use another file, drop it here or choose it"))
    }
}

pub fn file_name(draft: &Draft) -> Markup {
    html! { "“" (theirs(&draft.data.name().to_string_lossy())) "”" }
}

pub fn file_form(period: &Period, label: &str) -> Markup {
    html! {
        form method="post" action=(period.url("/file")) enctype="multipart/form-data" {
            (drop_zone(label))
            noscript { button { "Check the file" } }
        }
    }
}
