//! Walks the table and decides what each line is: a row, a header again, or something to pass.

use std::io::Read;

use unihand_table::{decode::Source, workbook::Sheet};

use crate::{
    Error, Options, SkipReason, TimeUnit, Trace,
    builder::{Builder, Row},
    cut::{self, EarlierRows},
    dialect::{Record, Separator, Splitter, is_blank},
    id::Names,
    layout::Layout,
    limits,
    lines::Lines,
    mobility::{Placer, ns2, sumo},
    notes::{Notes, Passed},
    preamble, row,
    sample::{Sample, likeness},
    text::{excerpt, excerpts, fold, is_comment, is_missing, starts_with_digit},
    time::{self, Stamp},
    totals,
};

pub(crate) fn read(input: &mut dyn Read, options: &Options) -> Result<Trace, Error> {
    let source = Source::open(input)?;
    if options
        .row_interval
        .is_some_and(|interval| interval.is_zero() || interval > limits::ROW_INTERVAL)
    {
        return Err(Error::new("--row-interval must be above 0 and at most a day"));
    }
    match (source.sheets.len(), &options.sheet) {
        (0, None) if source.is_sumo() => sumo::read(source, options),
        (0, None) if ns2::is_one(&source.start) => ns2::read(source, options),
        (0 | 1, None) => read_table(source, options),
        (0, Some(_)) => Err(Error::new("--sheet is for workbooks, and this is text")),
        _ => read_workbook(&source.sheets, options),
    }
}

/// Reads the sheet that is asked for, or else the only one that has a trace's columns.
fn read_workbook(sheets: &[Sheet], options: &Options) -> Result<Trace, Error> {
    let find = |sheet: &Sheet| {
        let (mut lines, mut notes) = (Lines::new(Source::of_sheet(&sheet.text)), Notes::default());
        preamble::find_table(&mut lines, &mut Splitter::default(), options, &mut notes)
    };
    let found: Vec<_> = match &options.sheet {
        Some(given) => {
            let named = sheets.iter().find(|sheet| sheet.name.eq_ignore_ascii_case(given));
            named
                .or_else(|| sheets.get(given.parse::<usize>().ok()?.checked_sub(1)?))
                .into_iter()
                .collect()
        }
        None => sheets.iter().filter(|sheet| find(sheet).is_ok()).take(2).collect(),
    };
    let [sheet] = *found else {
        let names: Vec<_> = sheets.iter().map(|sheet| sheet.name.clone()).collect();
        let cause = if found.is_empty() { "no sheet fits" } else { "several sheets hold a trace" };
        let message = format!("{cause}; give --sheet one of {}", excerpts(&names));
        // What the first sheet lacks, the others most likely lack too.
        let first = sheets.first().filter(|_| found.is_empty() && options.sheet.is_none());
        return Err(match first.and_then(|sheet| find(sheet).err()) {
            Some(error) => error.with_advice(&format!("That is the first sheet, and {message}")),
            None => Error::new(message),
        });
    };
    let mut trace = read_table(Source::of_sheet(&sheet.text), options)?;
    trace.report.notes.push(format!("read the sheet `{}` alone (--sheet)", excerpt(&sheet.name)));
    Ok(trace)
}

fn read_table(source: Source, options: &Options) -> Result<Trace, Error> {
    if source.is_json() {
        let what = "JSON; convert it to CSV with the columns time,ue,cell";
        return Err(unihand_table::Error::NotText(what).into());
    }
    let (mut lines, mut splitter) = (Lines::new(source), Splitter::default());
    let mut notes = Notes::default();
    let layout = preamble::find_table(&mut lines, &mut splitter, options, &mut notes)?;
    let mut reader = Reader {
        builder: Builder::new(options.date_order),
        options: layout.pinned(),
        earlier_rows: EarlierRows::new(&layout),
        doubt: None,
        placer: layout.columns.place.map(|it| Placer::new(options, it.coordinates)).transpose()?,
        lines,
        splitter,
        layout,
        notes,
    };
    while let Some(line) = reader.lines.peek(0)? {
        let (number, text) = (line.number, line.text.clone());
        let span = reader.step(number, &text).map_err(|error| error.at(number))?;
        reader.lines.advance(span);
    }
    reader.finish()
}

struct Reader<'a> {
    lines: Lines<'a>,
    splitter: Splitter,
    /// For reading later headers.
    options: Options,
    layout: Layout,
    earlier_rows: EarlierRows,
    builder: Builder,
    /// For a table whose cells are found from its positions.
    placer: Option<Placer>,
    notes: Notes,
    /// What is wrong with a line that could be a footer. It stands if a row follows that line.
    doubt: Option<Error>,
}

impl Reader<'_> {
    /// Deals with the record at the current line, and returns how many lines it took up.
    fn step(&mut self, line: u64, text: &str) -> Result<usize, Error> {
        if is_blank(text) {
            return Ok(1);
        }
        let Some(mut record) = self.splitter.split(&mut self.lines, self.layout.separator)? else {
            if is_comment(text) {
                self.notes.pass(Passed::Comment, line, text);
            } else if self.lines.peek(0)?.is_some_and(|line| !line.terminated) {
                self.notes.skip(SkipReason::CutLine, line);
            } else {
                return Err(Error::open_quote());
            }
            return Ok(1);
        };
        let fits = match self.layout.separator {
            Separator::Spaces => {
                row::line_up(&mut record, &self.layout, &mut self.lines, &mut self.splitter)?
            }
            _ => row::close_gaps(&mut record, &self.layout),
        };
        let stamp = self.layout.stamp(&record);

        if stamp.is_none()
            && let Some(span) = self.header_again(line, text)?
        {
            return Ok(span);
        }
        // An id may start with `#`.
        let is_id = self.layout.is_id(0) && fits && stamp.is_some() && !text.starts_with("# ");
        if is_comment(text) && !is_id {
            self.notes.pass(Passed::Comment, line, text);
            return Ok(1);
        }
        if record.span > 1 && row::swallows_rows(&record, &self.layout, &mut self.lines)? {
            return Err(Error::open_quote());
        }
        if totals::is_summary(&record, &self.layout, &self.builder, &mut self.lines)? {
            self.notes.pass(Passed::Summary, line, text);
        } else if !record.terminated && self.earlier_rows.is_cut(&record, &self.layout, text) {
            self.notes.skip(SkipReason::CutLine, line);
        } else if let Some(stamp) = stamp {
            if let Some(doubt) = self.doubt.take() {
                return Err(doubt);
            }
            if !fits {
                return Err(row::misfit(&record, &self.layout));
            }
            self.timed_row(line, &record, stamp)?;
        } else {
            self.untimed_line(line, text, &record, fits)?;
        }
        Ok(record.span)
    }

    fn timed_row(&mut self, line: u64, record: &Record, stamp: Stamp) -> Result<(), Error> {
        let layout = &self.layout;
        if let Some(serving) = &layout.columns.serving
            && !serving.marks(record)?
        {
            self.notes.skip(SkipReason::NotServing, line);
            return Ok(());
        }
        if layout.columns.place.is_some() {
            return self.placed_row(line, record, stamp);
        }
        let reason = match (layout.ue(record)?, layout.cell(record)?) {
            _ if record.fields.len() < layout.needed() => SkipReason::ShortRow,
            (_, None) => SkipReason::PlaceholderCell,
            (None, _) => SkipReason::NoUe,
            (Some(ue), Some(cell)) => {
                let row = Row { line, stamp, ue, cell, position: layout.position(record) };
                let open_id = cut::open_id(&row, record, layout, &self.builder);
                // Before the end of the input NULs ended the row, which is evidence of a crash.
                let is_cut = match open_id {
                    Some((names, id)) => {
                        self.lines.peek(record.span)?.is_some() || names.may_be_cut(id)
                    }
                    None => false,
                };
                if !is_cut {
                    if open_id.is_some() {
                        self.notes.unterminated = Some(line);
                    }
                    self.earlier_rows.add(record, layout);
                    return self.builder.keep(&row, record, layout);
                }
                SkipReason::CutLine
            }
        };
        self.notes.skip(reason, line);
        Ok(())
    }

    fn placed_row(&mut self, line: u64, record: &Record, stamp: Stamp) -> Result<(), Error> {
        let layout = &self.layout;
        let (Some(place), Some(placer)) = (layout.columns.place, &mut self.placer) else {
            return Ok(());
        };
        let reason = match (layout.ue(record)?, place.fix(record)?) {
            _ if record.fields.len() < layout.needed() => SkipReason::ShortRow,
            (_, None) => SkipReason::NoPosition,
            (None, _) => SkipReason::NoUe,
            (Some(ue), Some(point)) => {
                let cell = placer.serve(self.builder.ues.find(&ue), point)?;
                let (cell, position) = (placer.name(cell), Some(placer.position(point)));
                let row = Row { line, stamp, ue, cell, position };
                if cut::open_id(&row, record, layout, &self.builder).is_some() {
                    self.notes.unterminated = Some(line);
                }
                self.earlier_rows.add(record, layout);
                return self.builder.keep(&row, record, layout);
            }
        };
        self.notes.skip(reason, line);
        Ok(())
    }

    /// Deals with a line that has no readable time where a row would.
    fn untimed_line(
        &mut self,
        line: u64,
        text: &str,
        record: &Record,
        fits: bool,
    ) -> Result<(), Error> {
        let layout = &self.layout;
        let time = layout.time(record);
        if self.builder.is_empty() && layout.columns.time.is_some() && is_units(record, time) {
            let unit = layout.options.time_unit.or(TimeUnit::named(&fold(time)));
            self.layout.columns.unit = unit.or(layout.columns.unit);
            self.notes.pass(Passed::Units, line, text);
            return Ok(());
        }
        let has_cell = layout.columns.cell.iter().all(|index| !is_missing(record.field(*index)));
        let is_full = fits && record.fields.len() >= layout.needed();
        if is_full && layout.lacks_time(record) && (has_cell || record.width() > 2) {
            self.notes.skip(SkipReason::NoTime, line);
            return Ok(());
        }

        let error = if fits || !starts_with_digit(text) {
            time::unreadable(&layout.time_text(record))
        } else {
            row::misfit(record, layout)
        };
        let is_known = |names: &Names, id: Result<Option<String>, Error>| {
            id.ok().flatten().is_some_and(|id| names.find(&id).is_some())
        };
        let names_known_id = is_known(&self.builder.cells, layout.cell(record))
            || (!layout.columns.ue.is_empty() && is_known(&self.builder.ues, layout.ue(record)));
        if (is_full && (starts_with_digit(time) || names_known_id)) || cut::starts_like_row(text) {
            return Err(error);
        }
        if has_cell && self.doubt.is_none() {
            self.doubt = Some(error.at(line));
        }
        self.notes.pass(Passed::Text, line, text);
        Ok(())
    }

    /// Takes the current line as a new header if it is one, and returns how many lines it took up.
    fn header_again(&mut self, line: u64, text: &str) -> Result<Option<usize>, Error> {
        for (separator, record) in self.splitter.split_each_way(&mut self.lines)? {
            let old = &self.layout;
            if separator != old.separator || record.fields != old.names {
                // Prose can hold the words "time" and "cell".
                let is_prose = separator == Separator::Spaces && separator != old.separator;
                if (is_prose && is_comment(text)) || record.width() > limits::COLUMNS {
                    continue;
                }
                let is_likely = likeness(&record.fields) > 1 || self.options.cell_column.is_some();
                let sample = match is_likely && !is_prose && record.width() > 1 {
                    true => {
                        Sample::take(&mut self.lines, &mut self.splitter, separator, record.span)?
                    }
                    false => Sample::default(),
                };
                let Ok(new) = Layout::new(separator, record.fields, text, sample, &self.options)
                else {
                    continue;
                };
                let is_other_kind = new.columns.place.is_some() != old.columns.place.is_some()
                    || (!self.builder.is_empty() && new.kind() != old.kind());
                if is_other_kind {
                    if is_prose {
                        continue;
                    }
                    let message =
                        "this header starts a log with other columns; split the file here";
                    return Err(Error::new(message));
                }
                self.earlier_rows = EarlierRows::new(&new);
                self.layout = new;
            }
            self.doubt = None;
            self.notes.pass(Passed::Header, line, text);
            return Ok(Some(record.span));
        }
        Ok(None)
    }

    fn finish(self) -> Result<Trace, Error> {
        if !self.builder.is_empty() {
            let mut trace =
                self.builder.finish(&self.layout, self.lines.encoding(), &self.notes)?;
            self.placer.map_or(Ok(()), |placer| placer.finish(&mut trace))?;
            return Ok(trace);
        }
        let skips: Vec<_> = self.notes.skips().iter().map(ToString::to_string).collect();
        let message = if skips.is_empty() {
            "the file has a header but no rows".to_owned()
        } else {
            let columns = &self.layout.columns;
            format!(
                "no row is usable ({}); the cell was read from `{}` and the time from `{}`, which \
                 --cell-column and --time-column can change (and --serving-column the rows that count)",
                skips.join("; "),
                self.layout.labels(columns.cell.clone()).join("+"),
                self.layout.labels(columns.time).concat(),
            )
        };
        Err(self.doubt.unwrap_or_else(|| Error::new(message)))
    }
}

/// Whether a record under the header gives units, or dashes for them, in place of values.
fn is_units(record: &Record, time: &str) -> bool {
    let folded = fold(time);
    TimeUnit::named(&folded).is_some()
        || folded == "utc"
        || ["yy", "hh"].iter().any(|pattern| folded.contains(pattern))
        || (time.starts_with(['[', '(']) && !time.contains(|c: char| c.is_ascii_digit()))
        || record.fields.iter().all(|field| fold(field).is_empty())
}
