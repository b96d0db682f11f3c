//! A flow as shapes: bars for rows, and bands as thick as their traffic.

use askama::Template;

use super::flow::{Flow, Row};
use crate::simulate::percent;

const HEADING: f64 = 30.0;
const BAR: f64 = 10.0;
/// The least height of a row, which is that of its label.
const LINE: f64 = 14.0;
const GAP: f64 = 7.0;
/// The classes `c0` to `c7` of the style sheet.
const COLOURS: usize = 8;

/// The room that a picture has.
struct Frame {
    /// The class of the style sheet, which shows one frame for each width of screen.
    class: &'static str,
    width: f64,
    /// Where the first and the last column stand.
    edges: [f64; 2],
    /// The characters of a label.
    label: usize,
    /// Whether labels lie over the bands, as there is no margin for them.
    inward: bool,
}

const WIDE: Frame = Frame {
    class: "wide",
    width: 1100.0,
    edges: [230.0, 810.0],
    label: 32,
    inward: false,
};
const NARROW: Frame = Frame {
    class: "narrow",
    width: 360.0,
    edges: [0.0, 350.0],
    label: 17,
    inward: true,
};

#[derive(Template)]
#[template(path = "flow.html")]
pub(super) struct Picture {
    frame: &'static Frame,
    height: f64,
    headings: Vec<(f64, &'static str, &'static str)>,
    bars: Vec<Bar>,
}

struct Bar {
    x: f64,
    y: f64,
    height: f64,
    colour: String,
    label: String,
    label_x: f64,
    anchor: &'static str,
    detail: String,
    percent: String,
    /// Those that leave it.
    bands: Vec<Band>,
}

struct Band {
    path: String,
    colour: String,
    detail: String,
}

impl Picture {
    /// Every column.
    pub(super) fn wide(flow: &Flow, headings: [&'static str; 3]) -> Self {
        Self::new(&WIDE, flow, 0, headings)
    }

    /// The last two columns, which is all that a phone has room for.
    pub(super) fn narrow(flow: &Flow, headings: [&'static str; 3]) -> Self {
        Self::new(
            &NARROW,
            flow,
            flow.columns.len().saturating_sub(2),
            headings,
        )
    }

    fn new(frame: &'static Frame, flow: &Flow, first: usize, headings: [&'static str; 3]) -> Self {
        let columns = &flow.columns;
        let shown = &columns[first..];
        let scale = 240.0 + 7.0 * shown.iter().map(Vec::len).max().unwrap_or(0) as f64;
        let (tops, height) = tops(shown, scale);
        let [left, right] = frame.edges;
        let step = (right - left) / (shown.len().max(2) - 1) as f64;
        // The second column of the flow gives its colours to the bands on both sides.
        let colour = |row: usize| match columns[1][row].unserved {
            true => "lost".into(),
            false => format!("c{}", row % COLOURS),
        };
        let mut picture = Self {
            frame,
            height: (HEADING + height).ceil(),
            headings: Vec::new(),
            bars: Vec::new(),
        };
        for (at, rows) in shown.iter().enumerate() {
            let column = first + at;
            let x = left + step * at as f64;
            let (label_x, heading_x, anchor) = match (at == 0) != frame.inward {
                true => (x - 6.0, x + BAR, "end"),
                false => (x + BAR + 6.0, x, "start"),
            };
            picture.headings.push((heading_x, anchor, headings[column]));
            let mut arrivals = tops.get(at + 1).cloned().unwrap_or_default();
            for (from, row) in rows.iter().enumerate() {
                let mut departure = tops[at][from];
                let band = |(&to, &traffic): (&usize, &f64)| {
                    let path = band(
                        (x + BAR, departure),
                        (x + step, arrivals[to]),
                        traffic * scale,
                    );
                    departure += traffic * scale;
                    arrivals[to] += traffic * scale;
                    Band {
                        path,
                        colour: colour(if column == 0 { to } else { from }),
                        detail: format!(
                            "{} to {}: {}",
                            row.label,
                            columns[column + 1][to].label,
                            percent(traffic)
                        ),
                    }
                };
                picture.bars.push(Bar {
                    bands: row.links.iter().map(band).collect(),
                    x,
                    y: tops[at][from],
                    height: (row.traffic * scale).max(1.5),
                    colour: if column == 1 {
                        colour(from)
                    } else {
                        "end".into()
                    },
                    label: shortened(&row.label, frame.label),
                    label_x,
                    anchor,
                    detail: row.detail.clone(),
                    percent: percent(row.traffic),
                });
            }
        }
        picture
    }
}

/// Where each bar begins, and the height of the tallest column. The others are spread over the same.
fn tops(columns: &[Vec<Row>], scale: f64) -> (Vec<Vec<f64>>, f64) {
    let slot = |row: &Row| (row.traffic * scale).max(LINE) + GAP;
    let height_of = |rows: &Vec<Row>| rows.iter().map(slot).sum::<f64>();
    let height = columns.iter().map(height_of).fold(0.0, f64::max);
    let tops = |rows: &Vec<Row>| {
        let spare = (height - height_of(rows)) / rows.len() as f64;
        let mut y = HEADING;
        let top = |row: &Row| {
            y += slot(row) + spare;
            y - (slot(row) + spare + row.traffic * scale) / 2.0
        };
        rows.iter().map(top).collect()
    };
    (columns.iter().map(tops).collect(), height)
}

fn band((x0, y0): (f64, f64), (x1, y1): (f64, f64), thickness: f64) -> String {
    let middle = x0.midpoint(x1);
    let [below0, below1] = [y0, y1].map(|y| y + thickness.max(1.0));
    format!(
        "M{x0} {y0:.1}C{middle} {y0:.1} {middle} {y1:.1} {x1} {y1:.1}V{below1:.1}\
         C{middle} {below1:.1} {middle} {below0:.1} {x0} {below0:.1}Z"
    )
}

/// A label that is too long first loses `.node`, which nearly every node's name has, and `nodes`.
/// Then it loses the count of a site's nodes.
fn shortened(label: &str, most: usize) -> String {
    let fits = |label: &str| label.chars().count() <= most;
    let short = label.replace(".node ", " ").replace(" nodes)", ")");
    let name = short
        .split_once(" (")
        .map_or(short.as_str(), |(name, _)| name);
    match short.strip_suffix(".node").unwrap_or(&short) {
        _ if fits(label) => label.into(),
        short if fits(short) => short.into(),
        _ if fits(name) => name.into(),
        short => short.chars().take(most - 1).chain(['…']).collect(),
    }
}
