//! Files that are refused for what they are, with the way to get one that is read.

use unihand_table::text::is_digits;

use crate::{Error, ErrorKind};

const MONGOEXPORT: &str = "`mongoexport --db DB --collection subscribers`";

/// Refuses a database or a dump, given its first bytes.
pub(crate) fn check_signature(head: &[u8]) -> Result<(), Error> {
    let (what, command) = match head {
        _ if head.starts_with(b"SQLite format 3") => ("an SQLite database", "sqlite3 FILE .dump"),
        [b'P', b'G', b'D', b'M', b'P', 1, ..] => {
            ("a PostgreSQL archive; restore it with `pg_restore`", "pg_dump --inserts DB")
        }
        [0x6d, 0xe2, 0x99, 0x81, ..] => (
            "a MongoDB archive; restore it with `mongorestore --archive=FILE`",
            "mongoexport --db DB --collection subscribers",
        ),
        // A length below 16 MiB, the type of the first field, and its name.
        [_, _, _, 0, 1..=0x12, b'_' | b'a'..=b'z', ..] => ("BSON, from mongodump", "bsondump FILE"),
        _ => return Ok(()),
    };
    let message = format!("the file is {what}; import the output of `{command}`");
    Err(Error::new(ErrorKind::Malformed, message))
}

/// Refuses a program that would add subscribers, given the text that it starts with.
pub(crate) fn check_script(start: &str) -> Result<(), Error> {
    let calls = [".insert(", ".insertOne(", ".insertMany(", ".updateOne(", "open5gs-dbctl "];
    let is_call = |line: &str| {
        let line = line.trim_start();
        line.starts_with(['d', 'o', '.']) && calls.iter().any(|call| line.contains(call))
    };
    let Some((_, line)) = start.lines().zip(1..).find(|(text, _)| is_call(text)) else {
        return Ok(());
    };
    let message = format!(
        "the file is a script that fills a database; run it, and import the output of {MONGOEXPORT}"
    );
    Err(Error::new(ErrorKind::Malformed, message).at(line))
}

/// Whether a line is the Mongo shell's prompt, bare or with a query for a whole collection.
pub(crate) fn is_prompt(line: &str) -> bool {
    let Some((database, query)) = line.split_once('>') else { return false };
    let query = query.trim().trim_end_matches(';').trim_end_matches(".pretty()");
    database.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
        && (query.is_empty() || (query.starts_with("db.") && query.ends_with(".find()")))
}

pub(crate) fn check_pages(text: &str) -> Result<(), Error> {
    text.lines()
        .zip(1..)
        .try_for_each(|(text, line)| check_page(text).map_err(|error| error.at(line)))
}

/// Refuses the line with which a shell or a web page says that it shows a part of a listing.
pub(crate) fn check_page(line: &str) -> Result<(), Error> {
    let content = line.trim_start();
    if content.starts_with("... ") && content.contains(" more item") {
        return Err(page());
    }
    if content.starts_with("Type \"it\" for more") {
        let message =
            format!("the Mongo shell stops after 20 records; import the output of {MONGOEXPORT}");
        return Err(Error::new(ErrorKind::Partial, message));
    }
    let caption = line.trim_start_matches(|c: char| !c.is_alphanumeric());
    let starts =
        |word: &&str| caption.get(..word.len()).is_some_and(|s| s.eq_ignore_ascii_case(word));
    if !["page ", "showing ", "displaying "].iter().any(starts) || !caption.contains(" of ") {
        return Ok(());
    }
    let numbers = caption.split(|c: char| !c.is_ascii_digit()).filter(|word| is_digits(word));
    match *numbers.collect::<Vec<_>>() {
        [shown, all] if shown != all || (starts(&"page ") && all != "1") => Err(page()),
        [from, to, all] if !starts(&"page ") && (from != "1" || to != all) => Err(page()),
        _ => Ok(()),
    }
}

pub(crate) fn page() -> Error {
    let message = "this says that there are more subscribers than the file holds, as on one page \
                   of a longer listing; export all of them";
    Error::new(ErrorKind::Partial, message)
}
