//! What the report of an audit says: the counts, the headline results, the roots, and all that follows from them.

use std::path::Path;

use itertools::Itertools;

use super::evidence::evidence;
use super::lineage::{LONGEST_LIST, Lineage};
use super::outline::{
    Columns, Entry, Line, Outline, Part, Passage, assumptions, code, counted, join, link, math,
    message, strong, text, toned, verdict,
};
use super::summary::{self, Counts};
use super::{Detail, Format, Step, Style, derivation, model};
use crate::language::program::Claim;
use crate::verify::{Audit, ProgramFindings, Verdict};

pub(super) fn outline(audit: &Audit, style: Style) -> Outline<'_> {
    // Programs with faults come first.
    let sections = audit
        .reported()
        .sorted_by_key(|section| summary::faults(section).next().is_none())
        .collect_vec();
    let parts = sections.iter().enumerate().map(|(number, &section)| {
        let report = Report {
            section,
            lineage: Lineage::of(section),
            number: number + 1,
            is_erratum: style.format != Format::Text,
            lists_all: style.detail == Detail::All || style.format == Format::Html,
        };
        Part {
            notation: &section.program.notation,
            passages: report.passages(),
        }
    });
    let mut parts = parts.collect_vec();
    if sections.len() > 1 {
        // A terminal shows the end of a long report, and a document its start.
        parts.insert(
            if style.format == Format::Text {
                parts.len()
            } else {
                0
            },
            summary::overview(&sections),
        );
    }
    let has_errors = audit.steps().any(|step| step.verdict() == Verdict::False);
    summary::or_nothing(Outline {
        title: if has_errors { "Erratum" } else { "Audit" },
        parts,
    })
}

/// The report on one program.
struct Report<'a> {
    section: &'a ProgramFindings,
    lineage: Lineage<'a>,
    /// Keeps its anchors apart from those of other programs.
    number: usize,
    /// An erratum is read away from the files, so it shows the model and explains its terms.
    is_erratum: bool,
    lists_all: bool,
}

const LEGEND: &str = "Each equals sign of a claim is a step, decided exactly against its own two sides. \
    A false step is a root if an error enters there, and inherited if it holds once the values that other \
    claims state are put in. A correction is the true value of the left side, and a difference is the left \
    side minus the right.";

const RESULTS: &Columns = &Columns {
    title: Some("result"),
    cells: &[("quantity", 0.3), ("stated", 0.37), ("derived", 0.33)],
};

impl<'a> Report<'a> {
    fn passages(&self) -> Vec<Passage> {
        let section = self.section;
        let counts = Counts::of(section.steps());
        let mut passages = vec![
            Passage::Subject(section.program.name.clone()),
            Passage::Paragraph(counts.line()),
        ];
        passages.extend(
            summary::remarks(section)
                .into_iter()
                .map(Passage::Paragraph),
        );
        if self.is_erratum && counts.roots + counts.inherited > 0 {
            passages.push(Passage::Paragraph(text(LEGEND)));
        }
        for (heading, content) in self.chapters() {
            if !content.is_empty() {
                passages.push(Passage::Heading(heading));
                passages.extend(content);
            }
        }
        passages
    }

    /// Each heading with what stands under it, which may be nothing.
    fn chapters(&self) -> Vec<(&'static str, Vec<Passage>)> {
        let section = self.section;
        let claims = 0..section.claims.len();
        let (headlines, mut others): (Vec<_>, Vec<_>) = claims
            .clone()
            .partition(|&claim| self.claim(claim).is_headline);
        let mut chapters = vec![("Headline results", self.results(headlines))];
        if self.is_erratum {
            chapters.push(("The model", model::passages(&section.program)));
        }
        let roots = (0..self.lineage.roots.len()).map(|root| Passage::Entry(self.root(root)));
        chapters.push(("Where errors enter", roots.collect()));
        if self.is_erratum {
            others.retain(|&claim| section.claims[claim].verdict == Verdict::False);
            chapters.push(("Results that change", self.results(others)));
        }
        let inherited = self.steps(|step| !step.sources().is_empty());
        chapters.push(("Inherited errors", inherited));
        let unchecked = self.steps(|step| step.verdict() == Verdict::Unchecked);
        chapters.push(("Unchecked steps", unchecked));
        if !self.lists_all {
            let as_read = self.steps(|step| step.verdict() == Verdict::Holds && step.has_remarks());
            chapters.push(("Steps that hold as read", as_read));
        }
        let derived = section.derived.iter().flat_map(derivation::passages);
        chapters.push(("Derived values", derived.collect()));
        if self.lists_all {
            let chains = claims.map(|claim| self.chain(claim));
            chapters.push(("Every step", chains.collect()));
        }
        chapters
    }

    fn claim(&self, claim: usize) -> &'a Claim {
        self.section.claim(&self.section.claims[claim])
    }

    /// What each claim states, beside the true value.
    fn results(&self, claims: Vec<usize>) -> Vec<Passage> {
        if claims.is_empty() {
            return Vec::new();
        }
        let rows = claims.into_iter().map(|claim| self.result(claim));
        vec![Passage::Table(RESULTS, rows.collect())]
    }

    fn result(&self, place: usize) -> Vec<Line> {
        let (claim, checked) = (self.claim(place), &self.section.claims[place]);
        let roots = if checked.verdict == Verdict::False {
            self.lineage.roots_of_claim(place)
        } else {
            &[]
        };
        let title =
            verdict(checked.verdict) + ": " + titled(claim) + self.errors(roots).after(", from ");
        let [quantity, stated] = [0, claim.steps.len()].map(|side| math(&claim.sides[side].expr));
        let derived = checked.value.as_ref().map_or_else(|| text("unknown"), math);
        vec![
            title,
            quantity + assumed(claim).after(" at "),
            stated,
            derived,
        ]
    }

    fn root(&self, root: usize) -> Entry {
        let (_, step) = self.lineage.roots[root];
        let title =
            toned(Verdict::False, format!("Error {}", root + 1)) + " in " + titled(step.claim);
        let [left, right] = step.sides();
        let mut entry = Entry::new(title)
            .anchor(self.anchor("error", root))
            .fact("place", self.place(step))
            .fact("assuming", assumed(step.claim))
            .fact("left side", math(left))
            .fact("right side", math(right));
        if let Some(fault) = step.fault() {
            let is_new = fault.left != *left;
            entry = entry.fact("correction", is_new.then(|| math(&fault.left)));
            entry = evidence(entry.fact("difference", math(&fault.difference)), fault);
        }
        let headlines = self.lineage.headlines_spoiled(root);
        let mut others = self.lineage.claims_spoiled(root);
        others.sort();
        remarks(entry, step)
            .fact("spoils", listed(&others, |claim| self.mention(claim)))
            .fact("headlines", listed(headlines, |claim| self.mention(claim)))
    }

    fn steps(&self, is_wanted: impl Fn(&Step) -> bool) -> Vec<Passage> {
        let mut entries = Vec::new();
        for step in self.section.steps().filter(is_wanted) {
            let entry = Entry::new(code(step.claim()) + " at " + self.place(step));
            entries.push(Passage::Entry(self.finding(entry, step)));
        }
        entries
    }

    /// Adds what was found about a step, without the evidence.
    fn finding(&self, mut entry: Entry, step: Step) -> Entry {
        if let Some(fault) = step.fault() {
            let causes = [
                self.errors(&self.lineage.roots_of_step(step)),
                join(fault.from.iter().map(|name| self.source(name)), ", "),
            ];
            entry = entry
                .fact("from", join(causes, ", through "))
                .fact("difference", math(&fault.difference));
        }
        remarks(entry.fact("reason", step.reason().map(message)), step)
    }

    /// The claim that an error comes from, which an earlier report may hold.
    fn source(&self, name: &str) -> Line {
        match self.lineage.place_of(name) {
            Some(claim) => self.mention(claim),
            None => code(name),
        }
    }

    /// A claim with all of its steps.
    fn chain(&self, place: usize) -> Passage {
        let (claim, checked) = (self.claim(place), &self.section.claims[place]);
        let counts = Counts::of(self.section.steps_of(checked));
        let faults = [
            tally(Verdict::False, counts.roots + counts.inherited),
            tally(Verdict::Unchecked, counts.unchecked),
        ];
        let faults = join(faults.into_iter().flatten(), ", ").after(", ");
        let head = Entry::new(
            titled(claim) + text(format!(": {}", counted(counts.steps, "step"))) + faults,
        )
        .anchor(self.anchor("claim", place))
        .fact("assuming", assumed(claim))
        .fact("quantity", math(&claim.sides[0].expr));
        let mut root = self
            .lineage
            .roots
            .partition_point(|&(earlier, _)| earlier < place);
        let steps = self.section.steps_of(checked).map(|step| {
            let mut title = verdict(step.verdict()) + " at " + self.place(step);
            if step.is_root() {
                title = title + ": " + self.errors(&[root]);
                root += 1;
            }
            let entry = self.finding(
                Entry::new(title).fact("equals", math(step.sides()[1])),
                step,
            );
            step.fault().into_iter().fold(entry, evidence)
        });
        Passage::Folded(head, steps.collect())
    }

    /// An erratum names a file from its program's folder; a terminal needs the path that opens it.
    fn place(&self, step: Step) -> Line {
        let folder = Path::new(&self.section.program.name)
            .parent()
            .filter(|_| self.is_erratum);
        let file = Path::new(step.file());
        let file = folder
            .and_then(|folder| file.strip_prefix(folder).ok())
            .unwrap_or(file);
        let at = step
            .at()
            .map_or_else(Line::default, |at| text(format!(", paper line {at}")));
        code(format!("{}:{}", file.display(), step.line())) + at
    }

    fn anchor(&self, kind: &str, place: usize) -> String {
        format!("{kind}-{}-{}", self.number, place + 1)
    }

    /// A claim's name, which leads to its steps where those are listed.
    fn mention(&self, claim: usize) -> Line {
        let name = &self.claim(claim).name;
        if self.lists_all {
            link(self.anchor("claim", claim), name)
        } else {
            code(name)
        }
    }

    /// `errors 2, 5`, with a link to each.
    fn errors(&self, roots: &[usize]) -> Line {
        let numbers = listed(roots, |root| {
            link(self.anchor("error", root), (root + 1).to_string())
        });
        numbers.after(if roots.len() == 1 {
            "error "
        } else {
            "errors "
        })
    }
}

fn listed(places: &[usize], name: impl Fn(usize) -> Line) -> Line {
    let more = (places.len() > LONGEST_LIST).then(|| text("and more"));
    join(
        places
            .iter()
            .copied()
            .take(LONGEST_LIST)
            .map(name)
            .chain(more),
        ", ",
    )
}

fn tally(tone: Verdict, number: usize) -> Option<Line> {
    (number > 0).then(|| toned(tone, format!("{number} {tone}")))
}

fn titled(claim: &Claim) -> Line {
    match claim
        .title
        .as_deref()
        .map(str::trim)
        .filter(|title| !title.is_empty())
    {
        Some(title) => strong(title) + " (" + code(&claim.name) + ")",
        None => code(&claim.name),
    }
}

fn assumed(claim: &Claim) -> Line {
    assumptions(claim.assumptions.iter().map(|assumption| &assumption.text))
}

fn remarks(entry: Entry, step: Step) -> Entry {
    entry
        .fact("read as", step.chosen_reading().map(code))
        .fact("uses", Some(uses(step)).filter(|_| !step.uses().is_empty()))
        .fact("note", step.equals().note.as_deref().map(message))
}

fn uses(step: Step) -> Line {
    let place = |(file, line): (&str, usize)| {
        if file == step.file() {
            format!("line {line}")
        } else {
            format!("{file}:{line}")
        }
    };
    message(
        &step
            .uses()
            .into_iter()
            .map(place)
            .collect::<Vec<_>>()
            .join(", "),
    )
}
