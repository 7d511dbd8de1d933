//! Reads the rows that an SQL dump inserts.
//!
//! The library cuts the text into tokens. Its full parser is not used, since it would refuse a
//! dump for a clause that has no bearing on the rows.

use std::{
    collections::{HashMap, HashSet},
    io::{BufRead, BufReader, Read},
};

use sqlparser::{
    dialect::MySqlDialect,
    tokenizer::{Token, Tokenizer, Whitespace},
};
use unihand_table::text::fold;

use crate::{
    Error, ErrorKind,
    entry::Entry,
    error::unclear,
    imsi::{is_imsi, mentions_imsi},
    names::{Heading, Meaning, among, heading, meaning},
    subscribers::{Claim, Gathered},
};

const PIECE_BYTES: u64 = 1 << 20;
/// `mysqldump` starts a new statement after one MiB.
const STATEMENT_BYTES: usize = 4 << 20;

/// A token and its line.
type Placed = (Token, u64);

/// Whether a line opens a statement that only a dump or a script has.
pub(crate) fn opens_statement(line: &str) -> bool {
    let words: Vec<_> = line.split_whitespace().take(3).map(str::to_lowercase).collect();
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    matches!(
        words[..],
        ["insert" | "replace", "into" | "ignore", ..]
            | ["create" | "drop", "table", ..]
            | ["--", "mysql" | "mariadb", "dump"]
    )
}

pub(crate) fn read(input: impl Read, gathered: &mut Gathered) -> Result<(), Error> {
    let (columns, defaults, filled) = Default::default();
    let mut dump = Dump { columns, defaults, filled, gathered };
    let (mut input, mut text, mut lines_done) = (BufReader::new(input), String::new(), 0);
    loop {
        let mut piece = Vec::new();
        input.by_ref().take(PIECE_BYTES).read_to_end(&mut piece)?;
        input.by_ref().take(PIECE_BYTES).read_until(b'\n', &mut piece)?;
        let is_last = input.fill_buf()?.is_empty();
        // Keys may be raw bytes, but names and IMSIs are ASCII.
        let piece = String::from_utf8_lossy(&piece).replace('\u{a0}', " ");
        text += &piece.replace("\r\n", "\n").replace('\r', "\n");

        let mut tokens = Vec::new();
        let mut tokenizer = Tokenizer::new(&MySqlDialect {}, &text);
        let outcome = tokenizer.tokenize_with_location_into_buf(&mut tokens);
        // What follows the last line that ends a statement is read again with the next piece.
        let ends_line = |pair: &[sqlparser::tokenizer::TokenWithSpan]| {
            matches!(pair, [end, next] if end.token == Token::SemiColon
                && next.token == Token::Whitespace(Whitespace::Newline))
        };
        if !is_last || outcome.is_err() {
            tokens.truncate(tokens.windows(2).rposition(ends_line).map_or(0, |at| at + 1));
        }
        let lines = tokens.last().map_or(0, |last| last.span.start.line);
        dump.run(tokens.into_iter().map(|at| (at.token, lines_done + at.span.start.line)))?;
        if is_last {
            return outcome.map_err(|error| broken().at(lines_done + error.location.line));
        }
        text = text.split_inclusive('\n').skip(lines as usize).collect();
        lines_done += lines;
        if text.len() > STATEMENT_BYTES {
            return Err(Error::limit(STATEMENT_BYTES, "bytes in a statement").at(lines_done + 1));
        }
    }
}

struct Dump<'a> {
    /// Of each table that was created.
    columns: HashMap<String, Vec<String>>,
    /// For each table, the columns that can bar a subscriber and have a default, with that default.
    defaults: HashMap<String, Vec<(String, String)>>,
    /// The tables that have given subscribers.
    filled: HashSet<String>,
    gathered: &'a mut Gathered,
}

impl Dump<'_> {
    fn run(&mut self, tokens: impl Iterator<Item = Placed>) -> Result<(), Error> {
        let mut statement: Vec<Placed> = Vec::new();
        for (token, line) in tokens.chain([(Token::SemiColon, 0)]) {
            match token {
                Token::Whitespace(comment) => self.gathered.comment(line, &comment.to_string()),
                Token::Char('\u{feff}' | '\u{1a}') => {}
                Token::SemiColon => {
                    let start = statement.first().map_or(line, |(_, line)| *line);
                    self.statement(&statement).map_err(|error| error.at(start))?;
                    statement.clear();
                }
                token => statement.push((token, line)),
            }
        }
        Ok(())
    }

    fn statement(&mut self, tokens: &[Placed]) -> Result<(), Error> {
        let opening = tokens.iter().position(|(token, _)| {
            *token == Token::LParen || is_word(token, &["values", "value", "select", "set"])
        });
        let (head, body) = tokens.split_at(opening.unwrap_or(tokens.len()));
        let words: Vec<_> = head.iter().filter_map(|(token, _)| literal(token)).map(fold).collect();
        let table = words.last().cloned().unwrap_or_default();
        let is_filled = || words.iter().any(|word| self.filled.contains(word));
        let holds_imsi =
            || tokens.iter().filter_map(|(token, _)| literal(token)).any(mentions_imsi);
        match words.first().map_or("", String::as_str) {
            "create" if words.iter().any(|word| word == "table") && !holds_imsi() => {
                let items = group(body).map(|(items, _)| items).unwrap_or_default();
                let (columns, defaults) = (names(&items), items.into_iter().filter_map(default));
                self.defaults.insert(table.clone(), defaults.collect());
                if defines(&table, &columns) {
                    self.gathered.expect_definitions();
                }
                self.columns.insert(table, columns);
                Ok(())
            }
            "insert" | "replace" => self.insert(table, body, holds_imsi()),
            "copy" | "load" => {
                let message = "rows in COPY and LOAD are not read; import the output of \
                               `pg_dump --inserts DB` or `mysqldump DB`";
                Err(Error::new(ErrorKind::Malformed, message))
            }
            "update" => {
                let set = body.iter().take_while(|(token, _)| !is_word(token, &["where"]));
                let mut set = set.filter_map(|(token, _)| literal(token)).map(meaning);
                let matters = |it| {
                    !matches!(
                        it,
                        Meaning::Other
                            | Meaning::OtherNumber
                            | Meaning::SideStatus
                            | Meaning::Secret
                            | Meaning::Key
                    )
                };
                if is_filled() && set.any(matters) { Err(computed()) } else { Ok(()) }
            }
            "alter" if tokens.iter().any(|(token, _)| is_word(token, &["default"])) => {
                let mut names = tokens.iter().filter_map(|(token, _)| literal(token));
                let is_ours = |name: &str| {
                    let columns = self.columns.get(&fold(name));
                    self.filled.contains(&fold(name))
                        || columns.is_some_and(|columns| defines(&fold(name), columns))
                };
                let can_bar = names.clone().any(|name| meaning(name).can_bar());
                if can_bar && names.any(is_ours) { Err(computed()) } else { Ok(()) }
            }
            "rollback" => Err(computed()),
            "delete" | "truncate" | "drop" if is_filled() => Err(computed()),
            "delete" | "select" => Ok(()),
            verb if verb == "call" || holds_imsi() => Err(computed()),
            _ => Ok(()),
        }
    }

    fn insert(&mut self, table: String, body: &[Placed], holds_imsi: bool) -> Result<(), Error> {
        let (columns, body) = match (group(body), self.columns.get(&table)) {
            (Some((items, rest)), _) => (names(&items), rest),
            (None, Some(columns)) => (columns.clone(), body),
            (None, None) if holds_imsi => {
                let message = "the columns have no names; dump the table's CREATE TABLE too, or \
                               use `mysqldump --complete-insert`";
                return Err(Error::new(ErrorKind::Ambiguous, message));
            }
            (None, None) => return Ok(()),
        };
        let mut meanings: Vec<_> = columns.iter().map(|name| meaning(name)).collect();
        // OpenAirInterface looks a subscriber up by `ueid`, whatever its `supi` is.
        let place = |name: &str| columns.iter().position(|column| column == name);
        if let (Some(ue_id), Some(supi)) = (place("ueid"), place("supi")) {
            meanings.splice(ue_id..=ue_id, [Meaning::Imsi]);
            meanings.splice(supi..=supi, [Meaning::Mention]);
        }
        let is_own = |it: &Meaning| matches!(it, Meaning::Imsi | Meaning::Perhaps | Meaning::First);
        let (has_own, is_defining) = (meanings.iter().any(is_own), defines(&table, &columns));
        let has_prefix = meanings.iter().any(|it| matches!(it, Meaning::Pattern | Meaning::Prefix));
        // Only a join could tell whom such a table bars.
        let is_reference = |name: &String| among(&fold(name), "simid subscriberid userid aucid");
        if heading(&table) == Heading::Barred && !holds_imsi && columns.iter().any(is_reference) {
            return Err(computed());
        } else if !has_own && !holds_imsi && !has_prefix {
            return Ok(());
        }
        let claim = match heading(&table) {
            Heading::Plain if is_defining => Claim::Defined,
            Heading::Plain => Claim::Listed,
            _ => Claim::Referred,
        };

        let mut rest = match body {
            [(word, _), rest @ ..] if is_word(word, &["values", "value"]) => rest,
            _ => return Err(computed()),
        };
        loop {
            let line = rest.first().or(body.last()).map_or(0, |(_, line)| *line);
            let (values, after) = group(rest).ok_or_else(|| broken().at(line))?;
            if values.len() != meanings.len() {
                let message = format!("the row does not have the table's {} values", columns.len());
                return Err(Error::new(ErrorKind::Malformed, message).at(line));
            }
            let mut entry = self.row(&meanings, &values, line).map_err(|error| error.at(line))?;
            for (column, default) in self.defaults.get(&table).into_iter().flatten() {
                let given = place(column).and_then(|at| values.get(at)?.first());
                if given.is_none_or(|(token, _)| is_word(token, &["default"])) {
                    entry.set(meaning(column), default)?;
                }
            }
            if heading(&table) == Heading::Barred {
                entry.status = Some(true);
            }
            if (is_defining || (entry.has_secret && holds_imsi)) && !entry.names_someone() {
                return Err(unclear("this row has no IMSI in a column of that name").at(line));
            }
            entry.commit(claim, line, self.gathered)?;
            match after {
                [(Token::Comma, _), more @ ..] => rest = more,
                [(word, line), ..] if !is_word(word, &["on", "as"]) => {
                    return Err(broken().at(*line));
                }
                _ if after.array_windows().any(sets_status) => return Err(computed()),
                _ => break,
            }
        }
        self.filled.extend(
            (has_own && (is_defining || !self.gathered.has_definitions())).then_some(table),
        );
        Ok(())
    }

    fn row(
        &mut self,
        meanings: &[Meaning],
        values: &[&[Placed]],
        line: u64,
    ) -> Result<Entry, Error> {
        let mut entry = Entry::default();
        for (meaning, value) in meanings.iter().zip(values) {
            let text = match value {
                [(token, _)] if is_word(token, &["default"]) && meaning.can_bar() => continue,
                [(token, _)] | [(token, _), (Token::DoubleColon, _), ..] => literal(token),
                _ => None,
            };
            match (meaning, text) {
                (Meaning::Mention, Some(text)) if is_imsi(text) => {
                    self.gathered.mention(line, text)?
                }
                (_, Some(text)) => entry.set(*meaning, text)?,
                (Meaning::Imsi | Meaning::Perhaps | Meaning::First | Meaning::Last, None) => {
                    return Err(computed());
                }
                (_, None) => entry.set(
                    *meaning,
                    &value.iter().map(|(token, _)| token.to_string()).collect::<String>(),
                )?,
            }
        }
        Ok(entry)
    }
}

/// Whether a clause such as `ON DUPLICATE KEY UPDATE` gives a status that is not the row's.
fn sets_status([(name, _), (sign, _), (value, _)]: &[Placed; 3]) -> bool {
    let is_constant = !matches!(value, Token::Word(_)) || is_word(value, &["true", "false"]);
    *sign == Token::Eq && is_constant && literal(name).is_some_and(|it| meaning(it).can_bar())
}

/// Whether a table's rows are subscribers, and not their sessions or settings.
fn defines(table: &str, columns: &[String]) -> bool {
    let has = |wanted: &[Meaning]| columns.iter().any(|name| wanted.contains(&meaning(name)));
    let is_named = ["authenticationsubscription", "subscriber", "subscribers"].contains(&table);
    // OsmoHLR keeps keys in tables of their own, by a `subscriber_id` that is no IMSI.
    (has(&[Meaning::Imsi, Meaning::First]) || columns.iter().any(|name| name == "ueid"))
        && (is_named || has(&[Meaning::Secret, Meaning::Key]))
}

/// The items in the brackets that `tokens` opens with, and what follows them.
fn group(tokens: &[Placed]) -> Option<(Vec<&[Placed]>, &[Placed])> {
    let (mut items, mut start, mut depth) = (Vec::new(), 1, 0);
    tokens.first().filter(|(token, _)| *token == Token::LParen)?;
    for (at, (token, _)) in tokens.iter().enumerate() {
        depth += i32::from(*token == Token::LParen) - i32::from(*token == Token::RParen);
        if depth == 0 || (depth == 1 && *token == Token::Comma) {
            items.push(tokens.get(start..at)?);
            start = at + 1;
        }
        if depth == 0 {
            return Some((items, tokens.get(start..)?));
        }
    }
    None
}

/// The names in a list of columns, in lower case and without the keys and constraints among them.
fn names(items: &[&[Placed]]) -> Vec<String> {
    let others =
        ["primary", "unique", "key", "index", "constraint", "foreign", "check", "fulltext"];
    // A column may be called `key` too, but an index lists columns in brackets.
    let is_column = |item: &[Placed]| match item {
        [(first, _), rest @ ..] if is_word(first, &["key"]) => {
            let mut inside = rest.iter().skip_while(|(token, _)| *token != Token::LParen).skip(1);
            matches!(inside.next(), None | Some((Token::Number(..), _)))
        }
        _ => item.first().is_some_and(|(first, _)| !is_word(first, &others)),
    };
    let firsts = items.iter().filter(|item| is_column(item)).filter_map(|item| item.first());
    firsts.map(|(name, _)| literal(name).unwrap_or_default().to_lowercase()).collect()
}

/// A column's name and its default, if it can bar a subscriber and has one.
fn default(definition: &[Placed]) -> Option<(String, String)> {
    let mut tokens = definition.iter().map(|(token, _)| token);
    let name = literal(tokens.next()?).filter(|name| meaning(name).can_bar())?;
    let mut value = tokens.skip_while(|token| !is_word(token, &["default"])).skip(1);
    Some((name.to_lowercase(), value.find_map(literal)?.to_owned()))
}

fn is_word(token: &Token, words: &[&str]) -> bool {
    matches!(token, Token::Word(word) if word.quote_style.is_none()
        && words.iter().any(|known| word.value.eq_ignore_ascii_case(known)))
}

/// A name or a value, without its quotes.
fn literal(token: &Token) -> Option<&str> {
    match token {
        Token::Word(word) => Some(&word.value),
        Token::Number(text, _)
        | Token::SingleQuotedString(text)
        | Token::DoubleQuotedString(text)
        | Token::NationalStringLiteral(text)
        | Token::HexStringLiteral(text)
        | Token::SingleQuotedByteStringLiteral(text) => Some(text),
        _ => None,
    }
}

/// The library's own message may quote the file.
fn broken() -> Error {
    Error::new(ErrorKind::Malformed, "the SQL is broken or cut short")
}

fn computed() -> Error {
    let message = "this statement computes or changes subscribers; run the file in a database, and \
                   import the output of `mysqldump DB`";
    Error::new(ErrorKind::Ambiguous, message)
}
