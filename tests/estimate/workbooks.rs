//! Workbooks, written here part by part.

use std::io::{Cursor, Write};

use isserlis::table::{Decimal, Options};
use serde_json::json;
use zip::write::SimpleFileOptions;

use crate::{assert_refused, options, read};

/// A sheet's XML, from rows of cells with `|` between them. A cell that starts with `'` is text.
pub fn sheet(rows: &str) -> String {
    let row = |(number, cells): (usize, &str)| {
        let cells = ('A'..)
            .zip(cells.split('|'))
            .map(|(column, value)| match value {
                "" => String::new(),
                "#N/A" => format!(r#"<c r="{column}{number}" t="e"><v>#N/A</v></c>"#),
                _ if value.parse::<f64>().is_ok() => {
                    format!(r#"<c r="{column}{number}"><v>{value}</v></c>"#)
                }
                _ => format!(
                    r#"<c r="{column}{number}" t="inlineStr"><is><t>{}</t></is></c>"#,
                    value.replace('\'', "")
                ),
            });
        format!(r#"<row r="{number}">{}</row>"#, cells.collect::<String>())
    };
    (1..).zip(rows.lines()).map(row).collect()
}

pub fn workbook(sheets: &[(&str, &[u8])]) -> Vec<u8> {
    const OFFICE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let link = |id: usize, kind, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{OFFICE}/{kind}" Target="{target}"/>"#)
    };
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, open: &str, content: &[u8], close: &str| {
        archive
            .start_file(
                name,
                SimpleFileOptions::default().compression_level(Some(1)),
            )
            .unwrap();
        archive
            .write_all(&[open.as_bytes(), content, close.as_bytes()].concat())
            .unwrap();
    };
    let (mut names, mut links) = (String::new(), String::new());
    for (k, (name, rows)) in sheets.iter().enumerate() {
        names += &format!(r#"<sheet name="{name}" sheetId="{k}" r:id="r{k}"/>"#);
        links += &link(k, "worksheet", &format!("worksheets/sheet{k}.xml"));
        add(
            &format!("xl/worksheets/sheet{k}.xml"),
            "<worksheet><sheetData>",
            rows,
            "</sheetData></worksheet>",
        );
    }
    let root = link(0, "officeDocument", "xl/workbook.xml");
    add(
        "_rels/.rels",
        "<Relationships>",
        root.as_bytes(),
        "</Relationships>",
    );
    add(
        "xl/_rels/workbook.xml.rels",
        "<Relationships>",
        links.as_bytes(),
        "</Relationships>",
    );
    let open = format!(r#"<workbook xmlns:r="{OFFICE}"><sheets>"#);
    add(
        "xl/workbook.xml",
        &open,
        names.as_bytes(),
        "</sheets></workbook>",
    );
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_sheet_gives_the_result_of_its_text() {
    let expected = read("c,y\n1.5,2\n3,NA\n4,\n5,7.125\n", &Options::default()).unwrap();
    let rows = sheet("|Day 1\n\n|c|y\n|1.5|'2||a remark\n\n|3|#N/A\n|4\n|5|7.125");
    let far_away = rows.clone() + r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#;
    for rows in [rows, far_away] {
        let book = workbook(&[
            ("Notes", sheet("year|2002").as_bytes()),
            ("Data", rows.as_bytes()),
        ]);
        assert_eq!(
            read(book, &Options::default()).unwrap()["groups"],
            expected["groups"]
        );
    }
}

#[test]
fn the_user_chooses_among_sheets_with_tables() {
    let [first, second] = ["c|y\n1|2\n3|4", "c|y\n5|6\n7|8\n9|oops"].map(sheet);
    let book = workbook(&[("Day 1", first.as_bytes()), ("Day 2", second.as_bytes())]);
    let of = |name: &str| read(&book, &options(|options| options.sheet = Some(name.into())));
    assert_refused(
        read(&book, &Options::default()),
        "`Day 1`, `Day 2`. Choose one with --sheet",
    );
    assert_eq!(
        of("day 1").unwrap()["groups"][0]["means"],
        json!([2.0, 3.0])
    );
    assert_refused(of("2"), "data:4: `oops`");
    assert_refused(of("3"), "there is no sheet `3`");
}

#[test]
fn a_stated_decimal_comma_leaves_true_numbers_alone() {
    let book = workbook(&[("Data", sheet("c|y\n1.125|1,125").as_bytes())]);
    let report = read(
        book,
        &options(|options| options.decimal = Some(Decimal::Comma)),
    )
    .unwrap();
    assert_eq!(report["groups"][0]["means"], json!([1.125, 1.125]));
}

#[test]
fn a_workbook_that_is_broken_or_unpacks_to_too_much_is_refused() {
    let book = workbook(&[("Data", sheet("c|y\n1|2").as_bytes())]);
    assert_refused(
        read(&book[..book.len() / 2], &Options::default()),
        "no readable xlsx workbook",
    );
    assert_refused(
        read(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", &Options::default()),
        "xls workbook",
    );

    let padding = workbook(&[("Data", &vec![b' '; 8 << 20])]);
    let mut padding = zip::ZipArchive::new(Cursor::new(padding)).unwrap();
    let mut bomb = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for copy in 0..60 {
        bomb.raw_copy_file_rename(padding.by_index(0).unwrap(), format!("{copy}.xml"))
            .unwrap();
    }
    assert_refused(
        read(bomb.finish().unwrap().into_inner(), &Options::default()),
        "limit of 400 MB",
    );
}
