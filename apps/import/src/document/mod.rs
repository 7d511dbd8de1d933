//! Reads JSON, YAML and TOML.
//!
//! One YAML parser serves the first two. It hands over each value as written, so an unquoted IMSI
//! keeps its zeros, and it takes what the Mongo shell prints. Its events are used as they come: no
//! tree is built and no alias is expanded.

mod feed;
mod level;
mod paging;
pub(crate) mod toml;
mod walk;

use granit_parser::{Event, Parser, ScanError};
use unihand_table::decode::Source;

use self::{
    feed::{Feed, FeedState},
    walk::Walk,
};
use crate::{Error, ErrorKind, Format, subscribers::Gathered};

/// What a file that fails as YAML most likely is, by a mark in its text.
const LOOKALIKES: [(&str, &str); 2] = [
    (
        "ue_db:",
        "the file is Amarisoft's configuration; import the output of \
         `(echo '{'; cpp -P FILE; echo '}')`",
    ),
    (
        "{{",
        "the file is a template, and not yet YAML; fill in its `{{ }}`, or put its `subscribers` in \
         a file of their own",
    ),
];

pub(crate) fn read(source: Source, format: Format, gathered: &mut Gathered) -> Result<(), Error> {
    let state = FeedState::default();
    let likeness = LOOKALIKES.iter().find(|(mark, _)| source.start.contains(mark));
    let advice = likeness.filter(|_| format == Format::Yaml).map(|(_, advice)| *advice);
    let (mut walk, mut line) = (Walk::new(gathered), 1);
    for event in Parser::new_from_iter(Feed::new(source.bytes, format, &state)) {
        // To the parser, a failure of the feed looks like the end of the text.
        state.check().map_err(|error| error.at(line))?;
        let (event, span) = event.map_err(|error| malformed(&error, format, advice))?;
        line = span.start.line() as u64;
        match event {
            Event::Scalar { value, anchor_id, .. } => walk.scalar(&value, anchor_id, line),
            Event::Alias { anchor_id, .. } => walk.alias(anchor_id, line),
            Event::MappingStart { anchor_id, .. } => walk.open_map(anchor_id, line),
            Event::SequenceStart { .. } => walk.open_list(line),
            Event::MappingEnd { .. } | Event::SequenceEnd { .. } => walk.close(),
            _ => Ok(()),
        }
        .map_err(|error| error.at(line))?;
    }
    walk.finish()
}

/// The parser's own message may quote the file.
fn malformed(error: &ScanError, format: Format, advice: Option<&str>) -> Error {
    let place = error.marker();
    let error = match error.kind() {
        granit_parser::ErrorKind::RecursionLimitExceeded => walk::too_deep(),
        granit_parser::ErrorKind::TabNotAllowed
        | granit_parser::ErrorKind::TabInBlockIndentation
        | granit_parser::ErrorKind::TabInIndentation
        | granit_parser::ErrorKind::TabInPlainScalar => {
            Error::new(ErrorKind::Malformed, "YAML must be indented with spaces, not tabs")
        }
        _ if let Some(advice) = advice => Error::new(ErrorKind::Malformed, advice),
        _ => {
            let (name, column) = (format.name().to_uppercase(), place.col() + 1);
            let message = format!("the {name} is broken or cut short at character {column}");
            Error::new(ErrorKind::Malformed, message)
        }
    };
    error.at(place.line() as u64)
}
