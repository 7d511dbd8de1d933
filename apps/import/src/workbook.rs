//! Reads every visible sheet of a workbook as a table.

use unihand_table::{decode::Source, lines::Lines, workbook::Sheet};

use crate::{
    Error, ErrorKind,
    foreign::check_pages,
    imsi::longest_number,
    names::{Heading, heading},
    subscribers::Gathered,
    table,
};

pub(crate) fn read(sheets: &[Sheet], gathered: &mut Gathered) -> Result<(), Error> {
    if let [only] = sheets {
        // With no other sheet to define them, a group's members are the subscribers.
        let barred = Some(heading(&only.name)).filter(|heading| *heading == Heading::Barred);
        return read_sheet(only, barred.unwrap_or_default(), gathered);
    }
    let (mut refusal, mut has_table) = (None, false);
    for (sheet, number) in sheets.iter().zip(1..) {
        gathered.sheet = number;
        // A cover or a legend may say "IMSI" too, but has no number that is long enough.
        if longest_number(&String::from_utf8_lossy(&sheet.text)) < 10 {
            gathered.note(1, "left out a sheet with no IMSI");
            continue;
        }
        match read_sheet(sheet, heading(&sheet.name), gathered)
            .map_err(|error| error.in_sheet(number))
        {
            Ok(()) => has_table = true,
            Err(error) if error.kind() == ErrorKind::NoSubscribers => {
                gathered.note(1, "left out a sheet in which no column is named IMSI");
                refusal.get_or_insert(error);
            }
            Err(error) => return Err(error),
        }
    }
    refusal.filter(|_| !has_table).map_or(Ok(()), Err)
}

fn read_sheet(sheet: &Sheet, heading: Heading, gathered: &mut Gathered) -> Result<(), Error> {
    let source = Source::of_sheet(&sheet.text);
    check_pages(&source.start)?;
    table::read(Lines::new(source), heading, gathered).map(drop)
}
