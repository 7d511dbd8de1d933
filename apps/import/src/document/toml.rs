//! Shows a TOML document to the walk.

use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

use super::walk::Walk;
use crate::{Error, subscribers::Gathered};

/// Returns false, having taken nothing, if `text` is not TOML.
pub(crate) fn read(text: &str, gathered: &mut Gathered) -> Result<bool, Error> {
    let Ok(table) = DeTable::parse(text) else { return Ok(false) };
    let line_ends: Vec<_> = text.match_indices('\n').map(|(at, _)| at).collect();
    let mut walk = Walk::new(gathered);
    let document = Spanned::new(0..0, DeValue::Table(table.into_inner()));
    visit(&document, text, &line_ends, &mut walk)?;
    walk.finish().map(|()| true)
}

/// The walk's limit on nesting ends the recursion.
fn visit(
    value: &Spanned<DeValue>,
    text: &str,
    line_ends: &[usize],
    walk: &mut Walk,
) -> Result<(), Error> {
    let line_of = |offset: usize| line_ends.partition_point(|end| *end < offset) as u64 + 1;
    let line = line_of(value.span().start);
    match value.get_ref() {
        DeValue::Table(table) => {
            walk.open_map(0, line).map_err(|error| error.at(line))?;
            let mut fields: Vec<_> = table.iter().collect();
            fields.sort_by_key(|(key, _)| key.span().start);
            for (key, value) in fields {
                walk.scalar(key.get_ref(), 0, line_of(key.span().start))?;
                visit(value, text, line_ends, walk)?;
            }
            walk.close()
        }
        DeValue::Array(items) => {
            walk.open_list(line).map_err(|error| error.at(line))?;
            items.iter().try_for_each(|item| visit(item, text, line_ends, walk))?;
            walk.close()
        }
        DeValue::String(string) => walk.scalar(string, 0, line),
        DeValue::Integer(number) if number.radix() == 10 => walk.scalar(number.as_str(), 0, line),
        _ => walk.scalar(text.get(value.span()).unwrap_or_default(), 0, line),
    }
    .map_err(|error| error.at(line))
}
