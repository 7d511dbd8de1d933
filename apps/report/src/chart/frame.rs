//! What every chart has: a background, a title, a legend and colours.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::text::printable;

pub(super) type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<std::io::Error>>;

const WIDTH: i32 = 860;
const MARGIN: i32 = 14;
const LINE: i32 = 22;
pub(super) const INK: RGBColor = RGBColor(0x1f, 0x23, 0x28);
pub(super) const GRID: RGBColor = RGBColor(0xe1, 0xe5, 0xea);
pub(super) const RULE: RGBColor = RGBColor(0x81, 0x8b, 0x98);

/// Okabe and Ito's colours, which stay distinct with any kind of colour blindness, less the
/// yellow that is lost on white.
pub(super) fn colour(series: usize) -> RGBColor {
    const COLOURS: [u32; 7] =
        [0x0072b2, 0xe69f00, 0x009e73, 0xd55e00, 0xcc79a7, 0x56b4e9, 0x333333];
    let [_, red, green, blue] = COLOURS.get(series % COLOURS.len()).unwrap_or(&0).to_be_bytes();
    RGBColor(red, green, blue)
}

/// The outline of a series' mark, around a pixel.
pub(super) type Shape = fn(usize, (i32, i32)) -> Vec<(i32, i32)>;

/// The same mark for every series.
pub(super) fn square(_series: usize, (x, y): (i32, i32)) -> Vec<(i32, i32)> {
    vec![(x - 6, y - 6), (x + 6, y - 6), (x + 6, y + 6), (x - 6, y + 6)]
}

/// A mark that tells series apart without their colours, as a printed paper must.
pub(super) fn marker(series: usize, (x, y): (i32, i32)) -> Vec<(i32, i32)> {
    let outline: &[(i32, i32)] = match series % 5 {
        0 => &[(-3, -7), (3, -7), (7, -3), (7, 3), (3, 7), (-3, 7), (-7, 3), (-7, -3)],
        1 => &[(0, -7), (6, 4), (-6, 4)],
        2 => &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
        3 => &[(0, -9), (6, 0), (0, 9), (-6, 0)],
        _ => &[(0, 7), (6, -4), (-6, -4)],
    };
    outline.iter().map(|(right, down)| (x + right, y + down)).collect()
}

pub(super) fn font() -> TextStyle<'static> {
    ("sans-serif", 16).into_font().color(&INK)
}

pub(super) fn anchored(side: HPos) -> TextStyle<'static> {
    font().pos(Pos::new(side, VPos::Center))
}

/// A generous guess in pixels, since only the browser has the font.
pub(super) fn width(text: &str) -> i32 {
    let width = |c: char| {
        if c.is_ascii_uppercase() {
            9
        } else if c < '\u{1100}' {
            7
        } else {
            14
        }
    };
    text.chars().take(200).map(width).sum()
}

/// `text`, cut short if it would crowd out the chart.
pub(super) fn label(text: &str) -> String {
    const LONGEST: usize = 48;
    let mut label: String = text.chars().take(LONGEST).collect();
    if label.len() < text.len() {
        label.push('…');
    }
    printable(&label)
}

/// Draws the title and a legend of the series that have names, and below them lets `body` draw on
/// an area of `height` pixels.
pub(super) fn draw(
    title: &str,
    series: &[&str],
    shape: Shape,
    height: u32,
    body: impl FnOnce(&Area<'_>) -> Drawn,
) -> Drawn<String> {
    let mut legend = Vec::new();
    let (mut x, mut y) = (WIDTH, LINE);
    for (index, name) in series.iter().enumerate().filter(|(_, name)| !name.is_empty()) {
        let name = label(name);
        let room = width(&name) + 36;
        if x + room > WIDTH {
            (x, y) = (MARGIN, y + LINE);
        }
        legend.push((name, index, x, y));
        x += room;
    }

    let (mut svg, top) = (String::new(), y + LINE / 2);
    {
        let size = (WIDTH.unsigned_abs(), top.unsigned_abs().saturating_add(height));
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        let bold = ("sans-serif", 19, FontStyle::Bold).into_font().color(&INK);
        area.draw_text(&printable(title), &bold, (MARGIN, 10))?;
        for (name, index, x, y) in legend {
            area.draw(&Polygon::new(shape(index, (x + 6, y)), colour(index).filled()))?;
            area.draw_text(&name, &anchored(HPos::Left), (x + 18, y))?;
        }
        body(&area.margin(top + 10, 6, MARGIN, 0))?;
        area.present()?;
    }
    Ok(svg)
}
