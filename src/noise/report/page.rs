//! A few lines of prose and tables, set as plain text or as LaTeX.

use std::io::{self, Write};

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

use crate::base::markup;

const TEXT_WIDTH: usize = 100;
/// A LaTeX table cannot break across pages, so a long one is set in pieces.
const ROWS_ON_A_PAGE: usize = 32;

#[derive(Default)]
pub(super) struct Page {
    pub heading: Vec<String>,
    pub tables: Vec<Table>,
    /// What to take from the tables. In LaTeX, which is for a paper's readers, this is a comment.
    pub advice: Option<&'static str>,
    /// How to read the tables.
    pub legend: Vec<String>,
    /// For whoever ran the analysis. In LaTeX these are comments too.
    pub notes: Vec<String>,
}

pub(super) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

pub(super) enum Cell {
    Label(String),
    Count(u64),
    Figure(Option<f64>),
    Interval(Option<[f64; 2]>),
    Percent(f64),
    Blank,
}

impl Cell {
    fn text(&self) -> String {
        match self {
            Self::Label(label) => markup::terminal(label),
            Self::Count(count) => count.to_string(),
            Self::Figure(value) => figure(*value),
            Self::Interval(Some([low, high])) => {
                format!("[{}, {}]", figure(Some(*low)), figure(Some(*high)))
            }
            Self::Interval(None) => figure(None),
            Self::Percent(share) => format!("{:+.1}%", 100.0 * share),
            Self::Blank => String::new(),
        }
    }

    fn latex(&self) -> String {
        match self {
            Self::Label(label) => prose(label),
            Self::Figure(Some(value)) => format!("${}$", latex_figure(*value)),
            Self::Interval(Some([low, high])) => {
                format!("$[{}, {}]$", latex_figure(*low), latex_figure(*high))
            }
            Self::Figure(None) | Self::Interval(None) => "--".to_owned(),
            Self::Percent(_) => format!("${}$", markup::latex(&self.text())),
            Self::Count(_) | Self::Blank => self.text(),
        }
    }
}

/// A value to four significant digits, or to its units.
pub(crate) fn figure(value: Option<f64>) -> String {
    let Some(value) = value.filter(|value| value.is_finite()) else {
        return "NA".to_owned();
    };
    let scientific = format!("{value:.3e}");
    match scientific
        .split_once('e')
        .and_then(|(_, exponent)| exponent.parse::<i32>().ok())
    {
        _ if value == 0.0 => "0".to_owned(),
        Some(exponent @ -4..=6) => format!("{value:.*}", (3 - exponent).max(0) as usize),
        _ => scientific,
    }
}

fn latex_figure(value: f64) -> String {
    let figure = figure(Some(value));
    match figure.split_once('e') {
        Some((digits, exponent)) => format!(r"{digits}\times10^{{{exponent}}}"),
        None => figure,
    }
}

fn prose(text: &str) -> String {
    let (subscript, square) = (markup::latex("σ_μ"), markup::latex("²"));
    markup::latex(text)
        .replace(&subscript, r"\ensuremath{\sigma_\mu}")
        .replace(&square, r"\ensuremath{^2}")
}

impl Page {
    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        for line in &self.heading {
            writeln!(out, "{}", markup::terminal(line))?;
        }
        for table in &self.tables {
            writeln!(out)?;
            table.write_text(out)?;
        }
        writeln!(out)?;
        if let Some(advice) = self.advice {
            write_wrapped(out, "", advice)?;
        }
        for sentence in &self.legend {
            write_wrapped(out, "", sentence)?;
        }
        for note in &self.notes {
            write_wrapped(out, "note: ", note)?;
        }
        Ok(())
    }

    pub fn write_latex(&self, out: &mut dyn Write) -> io::Result<()> {
        let notes = self.notes.iter().map(String::as_str);
        for comment in self.advice.into_iter().chain(notes) {
            writeln!(out, "% {}", markup::terminal(comment))?;
        }
        writeln!(
            out,
            "\\begin{{center}}\\small\\renewcommand{{\\arraystretch}}{{1.2}}"
        )?;
        for line in &self.heading {
            writeln!(out, "{}\\par\\nopagebreak", prose(line))?;
        }
        for table in &self.tables {
            table.write_latex(out)?;
        }
        let legend = prose(&self.legend.join(" "));
        writeln!(
            out,
            "\\medskip\\parbox{{0.9\\linewidth}}{{\\footnotesize {legend}}}\n\\end{{center}}"
        )
    }
}

impl Table {
    pub fn new(header: &[&str], rows: Vec<Vec<Cell>>) -> Self {
        Self {
            header: header.iter().map(|&name| name.to_owned()).collect(),
            rows,
        }
    }

    fn is_label(&self, column: usize) -> bool {
        self.rows
            .iter()
            .any(|row| matches!(row[column], Cell::Label(_)))
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let header = self
            .header
            .iter()
            .map(|name| markup::terminal(name))
            .collect_vec();
        let rows = self
            .rows
            .iter()
            .map(|row| row.iter().map(Cell::text).collect_vec());
        let lines = [header].into_iter().chain(rows).collect_vec();
        let columns = (0..self.header.len())
            .map(|column| (column_width(&lines, column), self.is_label(column)))
            .collect_vec();
        for line in &lines {
            let mut cells = line.iter().zip(&columns).map(|(text, &(width, is_label))| {
                let padding = " ".repeat(width.saturating_sub(text.width()));
                if is_label {
                    format!("{text}{padding}")
                } else {
                    format!("{padding}{text}")
                }
            });
            writeln!(out, "{}", cells.join("  ").trim_end())?;
        }
        Ok(())
    }

    fn write_latex(&self, out: &mut dyn Write) -> io::Result<()> {
        let alignment: String = (0..self.header.len())
            .map(|k| if self.is_label(k) { 'l' } else { 'r' })
            .collect();
        let header = self.header.iter().map(|name| prose(name)).join(" & ");
        for rows in self.rows.chunks(ROWS_ON_A_PAGE) {
            // The box keeps a table centred that is wider than the text.
            writeln!(
                out,
                "\\medskip\\makebox[0pt]{{\\begin{{tabular}}{{{alignment}}}"
            )?;
            writeln!(out, "\\hline\n{header} \\\\\n\\hline")?;
            for row in rows {
                writeln!(out, "{} \\\\", row.iter().map(Cell::latex).join(" & "))?;
            }
            writeln!(out, "\\hline\n\\end{{tabular}}}}\\par")?;
        }
        Ok(())
    }
}

/// One very long name overflows its column, instead of widening every line.
fn column_width(lines: &[Vec<String>], column: usize) -> usize {
    let widths = lines.iter().map(|line| line[column].width().min(40));
    widths.max().unwrap_or(0)
}

fn write_wrapped(out: &mut dyn Write, lead: &str, text: &str) -> io::Result<()> {
    let mut line = lead.to_owned();
    for word in markup::terminal(text).split(' ') {
        if line.width() + word.width() > TEXT_WIDTH && line.len() > lead.len() {
            writeln!(out, "{}", line.trim_end())?;
            line = " ".repeat(lead.len());
        }
        line.extend([word, " "]);
    }
    writeln!(out, "{}", line.trim_end())
}
