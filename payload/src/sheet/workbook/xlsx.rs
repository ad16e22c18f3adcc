//! xlsx workbooks.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{Reader, SheetType, Xlsx};

use super::formula::area;
use super::looks::Looks;
use super::sheet::Builder;
use super::xlsx_styles::{RichText, Styles};
use super::xml::{Node, walk};
use crate::archive::Archive;
use crate::error::Problem;
use crate::input::damaged;
use crate::sheet::grid::Grid;
use crate::sheet::style::Runs;

pub(super) fn load(bytes: &[u8], archive: &mut Archive) -> Result<Vec<Grid>, Problem> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let contents = Contents::read(archive)?;
    let styles = Styles::read(archive, &contents.folder)?;
    let mut sheets = workbook.sheets_metadata().to_vec();
    sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);

    let mut grids = Vec::new();
    for sheet in sheets {
        let path =
            contents.sheets.get(&sheet.name).ok_or_else(|| damaged("a sheet has no part"))?;
        let mut builder = Builder::new(&sheet, looks(archive, path, &styles)?);
        let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
            builder.push(cell.pos, &cell.value.into(), cell.formula.as_deref())?;
        }
        grids.push(builder.finish(contents.recalculates));
        Grid::check_together(&grids)?;
    }
    Ok(grids)
}

/// Where a workbook keeps its parts.
struct Contents {
    folder: String,
    /// Each sheet's part, by the sheet's name.
    sheets: HashMap<String, String>,
    /// Whether it asks to be calculated when it is opened.
    recalculates: bool,
}

impl Contents {
    fn read(archive: &mut Archive) -> Result<Self, Problem> {
        let main = archive.file_names_raw().find(|name| name.ends_with(b"workbook.xml"));
        let main = String::from_utf8_lossy(main.unwrap_or_default()).replace('\\', "/");
        let (folder, name) = main.split_at(main.rfind('/').map_or(0, |slash| slash + 1));

        let mut targets = HashMap::new();
        walk(archive, &format!("{folder}_rels/{name}.rels"), |node| {
            if let Node::Open("Relationship", attributes) = node
                && let (Some(id), Some(target)) = (attributes.text("Id"), attributes.text("Target"))
            {
                let path = match target.strip_prefix('/') {
                    Some(from_root) => from_root.to_owned(),
                    None if target.starts_with(folder) => target.into_owned(),
                    None => format!("{folder}{target}"),
                };
                targets.insert(id.into_owned(), path);
            }
            Ok(())
        })?;

        let (mut sheets, mut recalculates) = (HashMap::new(), false);
        walk(archive, &main, |node| {
            match node {
                Node::Open("sheet", attributes) => {
                    let path = attributes.text("id").and_then(|id| targets.get(&*id).cloned());
                    sheets.extend(attributes.text("name").map(Into::into).zip(path));
                }
                Node::Open("calcPr", attributes) => {
                    recalculates = attributes.is_true("fullCalcOnLoad");
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(Self { folder: folder.into(), sheets, recalculates })
    }
}

/// How the sheet in the part at `path` is shown.
fn looks(archive: &mut Archive, path: &str, styles: &Styles) -> Result<Looks, Problem> {
    let mut looks = Looks::default();
    let mut known = HashMap::new();
    let (mut row, mut column, mut format) = (0_u32, 0_u32, 0);
    let (mut is_shared, mut shared, mut inline) = (false, None::<Runs>, RichText::default());
    walk(archive, path, |node| {
        match node {
            Node::Open("row", attributes) => {
                (row, column) = (attributes.number("r").unwrap_or(row.saturating_add(1)), 0);
                let level = attributes.number("outlineLevel").unwrap_or(0);
                looks.start_rows(row..row.saturating_add(1), attributes.is_true("hidden"), level);
            }
            Node::Open("c", attributes) => {
                let place = attributes.text("r").and_then(|it| area(&it.to_ascii_uppercase()));
                column = place.map_or(column, |place| *place.columns.start());
                format = attributes.number("s").unwrap_or(0);
                is_shared = attributes.text("t").is_some_and(|kind| kind == "s");
            }
            Node::Text(index) if is_shared && !index.trim().is_empty() => {
                shared =
                    index.trim().parse().ok().and_then(|it: usize| styles.strings.get(it)).copied();
            }
            Node::Close("c") => {
                let key = (format, shared.take().unwrap_or(inline.finish()));
                let style = match known.get(&key) {
                    Some(&style) => style,
                    None => looks.intern(styles.resolve(key.0, key.1))?,
                };
                known.insert(key, style);
                let next = column.saturating_add(1);
                looks.set(column..next, style)?;
                (column, is_shared) = (next, false);
            }
            Node::Open("mergeCell", attributes) => {
                looks.merges.extend(attributes.text("ref").and_then(|cells| area(&cells)));
            }
            _ => inline.take(&node),
        }
        Ok(())
    })?;
    Ok(looks)
}
