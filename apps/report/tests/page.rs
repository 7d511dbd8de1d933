//! What a page holds, whatever text and numbers it is given.

#![cfg(test)]

use std::collections::BTreeSet;

use unihand_report::{Axis, Chart, Estimate, Page, Table};

/// A page with `text` in every place that takes any.
fn page_of(text: &str, values: &[f64], axis: fn(&str) -> Axis) -> Page {
    let points = || values.iter().map(|value| (*value, *value));
    let plot = Chart::plot(text, axis(text), axis(text).fitted());
    let mut table = Table::new([text], [text]);
    table.row([text, text]);
    let mut page = Page::new(text);
    page.section(text).subsection(text).paragraph(text).caption(text).list([text]).table(table);
    page.chart(plot.clone().drawn_to_scale().scatter(text, points()));
    page.chart(plot.line(text, points()).steps(text, points()).scatter(text, points()));
    page.chart(Chart::bars(text, axis(text), [text, text]).group(text, values.iter().copied()));
    let estimate = |value: f64| Estimate { value, interval: Some([value / 2.0, value * 2.0]) };
    let estimates: Vec<_> = values.iter().take(9).map(|value| (*value, estimate(*value))).collect();
    page.chart(Chart::plot(text, axis(text), axis(text)).estimates(text, &estimates));
    let bars = Chart::bars(text, axis(text), [text, text]);
    page.chart(bars.estimates(text, estimates.iter().map(|(_, estimate)| Some(*estimate))));
    page
}

fn tags(html: &str) -> BTreeSet<&str> {
    html.split('<').filter_map(|tag| tag.split([' ', '>']).next()).collect()
}

#[test]
fn markup_stays_text_everywhere() {
    let plain = page_of("plain", &[1.0, 2.0], Axis::linear).to_html().unwrap();
    let marked = page_of("\"><script>&\x1b\u{202e}", &[1.0, 2.0], Axis::linear).to_html().unwrap();
    assert_eq!(tags(&marked), tags(&plain));
    let escaped = marked.matches("&quot;&gt;&lt;script&gt;&amp;\u{fffd}\u{fffd}").count();
    assert_eq!(escaped, plain.matches("plain").count());
}

#[test]
fn a_page_fetches_and_runs_nothing() {
    let html = page_of("plain", &[1.0, 2.0], Axis::linear).to_html().unwrap();
    assert_eq!(html.matches("<svg").count(), 5);
    assert!(html.contains("default-src 'none'"));
    let html = html.replace("http://www.w3.org/2000/svg", "");
    for outside in ["<script", "href=", "src=", "url(", "@import", "://"] {
        assert!(!html.contains(outside), "{outside}");
    }
}

#[test]
fn any_numbers_can_be_drawn() {
    let (tiny, next) = (f64::MIN_POSITIVE, 1e15_f64.next_up());
    let awkward: [&[f64]; 8] = [
        &[],
        &[0.0],
        &[-3.0, -3.0],
        &[f64::NAN, f64::INFINITY],
        &[f64::MIN, f64::MAX],
        &[0.0, tiny],
        &[1e15, next],
        &[1e-90, 1e90],
    ];
    for values in awkward {
        for axis in [Axis::linear, Axis::logarithmic] {
            let html = page_of("plain", values, axis).to_html().unwrap();
            assert!(!html.contains("NaN") && !html.contains("inf"), "{values:?}");
        }
    }
}

#[test]
fn a_square_drawn_to_scale_is_square() {
    let plot = Chart::plot("", Axis::linear(""), Axis::linear("")).drawn_to_scale();
    let svg = Chart::from(plot.scatter("", [(0.0, 0.0), (3.0, 3.0)])).to_svg().unwrap();
    let [width, height] = ["cx=\"", "cy=\""].map(|attribute| {
        let values = svg.split(attribute).skip(1).map(|rest| rest.split('"').next().unwrap());
        values.map(|value| value.parse::<i32>().unwrap()).reduce(|a, b| (a - b).abs()).unwrap()
    });
    assert!(width > 400 && (width - height).abs() <= 2, "{width} by {height}");
}

#[test]
fn a_long_series_costs_no_more_than_its_pixels() {
    let values: Vec<_> = (0..200_000).map(f64::from).collect();
    assert!(page_of("plain", &values, Axis::linear).to_html().unwrap().len() < 300_000);
}

#[test]
fn a_table_is_aligned_for_terminals_and_escaped_for_markdown() {
    let mut table = Table::new(["Cell"], ["µs"]);
    table.row(["a|<b>", "1,000"]).row(["\x1b"]);
    assert_eq!(table.to_string(), "Cell      µs\na|<b>  1,000\n\u{fffd}\n");
    let markdown = Page::new("T").table(table).to_markdown();
    let rows = "| a\\|\\<b\\> | 1,000 |\n| \u{fffd} |  |\n";
    assert_eq!(markdown, format!("# T\n\n| Cell | µs |\n|---|--:|\n{rows}"));
}
