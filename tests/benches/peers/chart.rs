//! The ratios as an SVG bar chart, with a panel for each compiled mode.
//!
//! The scale is logarithmic and bars start at 1, so a win points left and a loss points right.

use crate::mode::Mode;
use crate::race::Row;
use crate::report::{geometric_mean, significant};

const NAMES_WIDTH: f64 = 140.0;
const PANEL_WIDTH: f64 = 290.0;
/// Kept free on each side of a panel's axis, for the figures.
const MARGIN: f64 = 30.0;
const TOP: f64 = 60.0;
const ROW_HEIGHT: f64 = 20.0;
const BAR_HEIGHT: f64 = 12.0;
const WIN: &str = "#2b7bba";
const LOSS: &str = "#d9622b";

/// The powers of ten at the ends of every panel's axis.
#[derive(Clone, Copy)]
struct Scale {
    low: i32,
    high: i32,
}

struct Panel {
    left: f64,
    scale: Scale,
}

pub fn draw(rows: &[Row], modes: &[Mode]) -> String {
    let series = |mode: &Mode| {
        let mut ratios: Vec<Option<f64>> = rows.iter().map(|row| row.ratio(*mode)).collect();
        ratios.push(geometric_mean(&ratios.iter().flatten().copied().collect::<Vec<f64>>()));
        (*mode, ratios)
    };
    let panels: Vec<(Mode, Vec<Option<f64>>)> = modes.iter().filter(|mode| mode.is_compiled()).map(series).collect();
    let scale = Scale::around(panels.iter().flat_map(|(_, ratios)| ratios).flatten());
    let width = NAMES_WIDTH + PANEL_WIDTH * panels.len().max(1) as f64;
    let height = middle_of(rows.len() + 2);

    let mut parts: Vec<String> = vec![
        format!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}">"#),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
        r#"<g font-family="sans-serif" font-size="12">"#.into(),
        label(width / 2.0, 16.0, "middle", "lr2c's time over the best peer's (less is better)"),
    ];
    let names = rows.iter().map(|row| row.name.as_str()).chain(["geometric mean"]);
    parts.extend(names.enumerate().map(|(row, name)| label(NAMES_WIDTH - 10.0, middle_of(row), "end", name)));
    for (place, (mode, ratios)) in panels.iter().enumerate() {
        let panel = Panel { left: NAMES_WIDTH + PANEL_WIDTH * place as f64, scale };
        parts.push(label(panel.left + PANEL_WIDTH / 2.0, TOP - 16.0, "middle", mode.title()));
        parts.extend(panel.grid(ratios.len()));
        parts.extend(ratios.iter().enumerate().map(|(row, ratio)| panel.bar(row, *ratio)));
    }
    parts.join("\n") + "\n</g>\n</svg>\n"
}

impl Scale {
    fn around<'a>(ratios: impl Iterator<Item = &'a f64>) -> Scale {
        ratios.map(|ratio| ratio.log10()).filter(|it| it.is_finite()).fold(Scale { low: -1, high: 1 }, |scale, it| {
            Scale { low: scale.low.min(it.floor() as i32), high: scale.high.max(it.ceil() as i32) }
        })
    }
}

impl Panel {
    fn x(&self, ratio: f64) -> f64 {
        let share = (ratio.log10() - f64::from(self.scale.low)) / f64::from(self.scale.high - self.scale.low);
        self.left + MARGIN + share.clamp(0.0, 1.0) * (PANEL_WIDTH - 2.0 * MARGIN)
    }

    fn grid(&self, rows: usize) -> impl Iterator<Item = String> {
        (self.scale.low..=self.scale.high).map(move |power| {
            let ratio = 10f64.powi(power);
            let (x, bottom) = (self.x(ratio), TOP + ROW_HEIGHT * rows as f64);
            let colour = if power == 0 { "#444" } else { "#ddd" };
            let decimals = (-power).max(0) as usize;
            format!(r#"<path d="M{x:.1} {TOP}V{bottom}" stroke="{colour}"/>"#)
                + &label(x, middle_of(rows), "middle", &format!("{ratio:.decimals$}"))
        })
    }

    /// The figure goes across the line from its bar, where there is always room.
    fn bar(&self, row: usize, ratio: Option<f64>) -> String {
        let (one, y) = (self.x(1.0), middle_of(row));
        let Some(ratio) = ratio else { return label(one + 5.0, y, "start", "–") };
        let (colour, offset, anchor) = if ratio <= 1.0 { (WIN, 5.0, "start") } else { (LOSS, -5.0, "end") };
        format!(r#"<path d="M{one:.1} {y}H{:.1}" stroke="{colour}" stroke-width="{BAR_HEIGHT}"/>"#, self.x(ratio))
            + &label(one + offset, y, anchor, &significant(ratio))
    }
}

fn middle_of(row: usize) -> f64 {
    TOP + ROW_HEIGHT * (row as f64 + 0.5)
}

/// Text that is centred on the height `y`.
fn label(x: f64, y: f64, anchor: &str, text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('<', "&lt;");
    format!(r#"<text x="{x:.1}" y="{}" text-anchor="{anchor}">{text}</text>"#, y + 4.0)
}
