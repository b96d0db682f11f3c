use corepick_audit::simulate::csv::{DecimalMark, Options, read, read_workbook};

fn rows(text: &str, options: &Options) -> Vec<String> {
    let (rows, _) = read(text, options).unwrap_or_else(|why| panic!("{text:?}: {why}"));
    let cells = rows.iter().map(|row| {
        let (apn, weight) = (
            row.apn.map(|apn| apn.to_string()),
            row.weight.map(|weight| weight.to_string()),
        );
        format!(
            "{}|{}|{}",
            row.tacs,
            apn.unwrap_or_default(),
            weight.unwrap_or_default()
        )
    });
    cells.collect()
}

#[test]
fn what_spreadsheets_save_reads_as_the_clean_file() {
    for text in [
        "tac,apn,weight\n16-17,web,1234.5\n32,ims,7\n",
        "16-17,web,1234.5\n32,ims,7",
        "\u{feff}TAC;APN;Traffic (GB)\r\n16-17;WEB;1.234,5\r\n32;ims;7\r\n",
        "sep=|\rtac|apn|weight\r0x10-0x11|web|1234,5\r0x20|ims|7,0\r",
        "Busy hour, by TAC\n\n\t\t\n\tSessions\tDNN\tTracking area\tSite\n\t1\u{a0}234,5\tweb\t16 \u{2013} 17\tOslo\n\t\t\n\t7\tims\t32.0\t\n",
        "\"tac\",\"apn\",\"weight\",\n\"16, 17\",\" web \",\"1,234.50\",\n=\"32\", \"ims\" ,7E+00,\nTotal,,1241.5\n",
        "TAC (hex),APN,Users\n0010-0011,web,1'234.5\nTAC (hex),APN,Users\n# a remark\n20,ims,7\n",
    ] {
        assert_eq!(
            rows(text, &Options::default()),
            ["0x0010-0x0011|web|1234.5", "0x0020|ims|7"],
            "{text:?}"
        );
    }
}

#[test]
fn one_column_is_enough() {
    assert_eq!(
        rows("APN\nweb\nims\n", &Options::default()),
        ["|web|", "|ims|"]
    );
    assert_eq!(
        rows("1\n0B21\n", &Options::default()),
        ["0x0001||", "0x0b21||"]
    );
}

#[test]
fn what_could_be_misread_is_refused_with_its_line() {
    for (text, expected) in [
        (
            "tac;weight\n1;5\n\n\n2;1.234\n",
            "line 5: the weight 1.234 could be 1.234 or 1234",
        ),
        ("tac,weight\n1,2,5\n", "line 2: it has more cells"),
        (
            "tac;weight\n1;2,5\n2;2.5\n",
            "line 3: \"2.5\" is not a weight",
        ),
        ("tac,weight\n1,-4\n", "line 2: \"-4\" is not a weight"),
        (
            "tac,weight\n1,4\n2,\n",
            "line 3: an empty cell is not a weight",
        ),
        ("tac,weight\n1,inf\n", "line 2: \"inf\" is not a weight"),
        ("tac,weight\n1,0\n", "every weight is 0"),
        ("tac,apn\n1,web\n,ims\n", "line 3: the TAC is missing"),
        ("tac\n0101\n", "line 2: 0101 could be decimal or hex"),
        (
            "tac\n4011\n40AF\n",
            "line 3: 40AF is hex, so 4011 could be too",
        ),
        (
            "tac;apn\n1,234;web\n",
            "line 2: 1,234 could be one TAC or a list",
        ),
        ("tac\n3-Dec\n", "line 2: 3-Dec looks like a date"),
        (
            "tac,users,sessions\n1,2,3\n",
            "line 1: the columns \"users\" and \"sessions\"",
        ),
        ("1,20\n2,30\n", "no row names a TAC or an APN column"),
        ("tac,apn\n", "no row below the headings"),
        ("", "no row names"),
        ("corp-apn\nweb\n", "no row names"),
        ("tac,apn\n1,web\n#N/A,ims\n", "line 3: "),
        ("TAC from,APN\n1,web\n", "one end of a range"),
        ("TAC from,TAC to\n5,4\n", "line 2: the range from"),
        ("Old TAC,New TAC\n5,4\n", "could both be meant"),
    ] {
        let error = read(text, &Options::default()).expect_err(text).to_string();
        assert!(error.contains(expected), "{text:?}: {error}");
    }
}

#[test]
fn a_doubt_that_changes_no_share_is_no_error() {
    let text = "tac;weight\n1;3,000\n2;1,500\n";
    assert_eq!(
        rows(text, &Options::default()),
        ["0x0001||3000", "0x0002||1500"]
    );
}

#[test]
fn options_settle_the_doubt() {
    let text = "tac;Anzahl\n1;1.234\n";
    assert!(
        read(text, &Options::default()).unwrap().1[0]
            .message()
            .contains("\"Anzahl\" is not used")
    );
    let options = |mark| Options {
        weight_column: Some("anzahl".into()),
        decimal_mark: Some(mark),
        sheet: None,
    };
    assert_eq!(rows(text, &options(DecimalMark::Comma)), ["0x0001||1234"]);
    assert_eq!(rows(text, &options(DecimalMark::Point)), ["0x0001||1.234"]);
}

fn warnings(text: &str) -> String {
    let (_, warnings) = read(text, &Options::default()).unwrap();
    Vec::from_iter(warnings.iter().map(ToString::to_string)).join("\n")
}

#[test]
fn key_columns_are_found_as_words() {
    for headings in [
        "LTE TAC,APN",
        "TAC_ID,apnName",
        "trackingAreaCode,Requested APN",
        "4G-TACs,DNN/APN",
        "eutraTac,accessPointName",
    ] {
        let text = format!("Traffic by TAC, APN\n#,{headings},Sessions per TAC\n1,16,corp.apn,5\n");
        assert_eq!(
            rows(&text, &Options::default()),
            ["0x0010|corp.apn|5"],
            "{headings}"
        );
    }
    assert_eq!(
        rows("16,corp.apn,5\n", &Options::default()),
        ["0x0010|corp.apn|5"]
    );
}

#[test]
fn two_columns_are_a_range() {
    for text in [
        "TAC from,TAC to\n16,17\n32,\n",
        "End TAC,Start TAC (hex)\n11,10\n20,20\n",
        "tacMin,tacMax\n16,17\n32,32\n",
        "TAC,TAC to\n16,17\n32\n",
        "From,To\n16,17\n32,32\n",
    ] {
        assert_eq!(
            rows(text, &Options::default()),
            ["0x0010-0x0011||", "0x0020||"],
            "{text}"
        );
        assert_eq!(
            warnings(text).contains("taken for a range"),
            text.starts_with("From")
        );
    }
}

#[test]
fn every_unused_column_is_named() {
    assert_eq!(
        warnings("Area,IMEI TAC,,APN,Contact,Sessions\n4096,35,x,web,,9\n"),
        "the columns \"Area\", \"IMEI TAC\", number 3 (no heading), \"Contact\" are not used; a column of TACs needs TAC in its heading"
    );
    assert_eq!(warnings(",tac,weight\n,1,2\n"), "");
}

#[test]
fn subtotals_are_left_out_and_apns_that_resemble_them_are_not() {
    let text = "Customer,TAC,APN,Users\nTotal Oil,1,total.example,5\n,1,Subtotal,5\nNorth total,,,5\n,1 Total,,5\n,,web Total,5\n,,Sub-total:,5\n";
    assert_eq!(rows(text, &Options::default()), ["0x0001|total.example|5"]);
    assert!(warnings(text).contains("lines 3, 4, 5, 6, 7 are taken for totals"));
}

#[test]
fn a_row_named_all_is_a_total_only_if_it_is_the_sum() {
    let count = |all| {
        rows(
            &format!("apn,users\nweb,200\nims,50\nAll,{all}\n"),
            &Options::default(),
        )
        .len()
    };
    assert_eq!([count(250), count(7)], [2, 3]);
    assert!(warnings("apn,users\nweb,200\nims,50\nAll,250\n").contains("line 4 is taken"));
}

#[test]
fn what_is_too_large_is_refused_at_a_stated_limit() {
    let apns: String = (0..20_001).map(|n| format!("a{n}\n")).collect();
    for (text, limit) in [
        ("tac\n".to_owned() + &"1\n".repeat(1 << 20), "1048576 lines"),
        ("tac,apn\n1,web".to_owned() + &",".repeat(2 << 20), "1 MiB"),
        (
            "tac,apn\n1,web".to_owned() + &",".repeat(20_000),
            "16384 cells",
        ),
        ("apn\n".to_owned() + &apns, "20000 APNs"),
    ] {
        let error = read(&text, &Options::default()).unwrap_err().to_string();
        assert!(error.contains(&format!("limit of {limit}")), "{error}");
    }
}

/// A workbook of named sheets. A sheet is written as `A1=text B1=5`, with `A2:A3` for merged cells.
fn workbook(sheets: &[(&str, &str)]) -> std::io::Cursor<Vec<u8>> {
    const RELATION: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: String| {
        zip.start_file(name, zip::write::SimpleFileOptions::default())
            .unwrap();
        std::io::Write::write_all(&mut zip, xml.as_bytes()).unwrap();
    };
    let mut names = String::new();
    let mut relations = String::new();
    for (n, (name, sheet)) in sheets.iter().enumerate() {
        names += &format!(r#"<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>"#);
        relations += &format!(
            r#"<Relationship Id="r{n}" Type="{RELATION}/worksheet" Target="worksheets/s{n}.xml"/>"#
        );
        let mut cells = String::new();
        let mut merged = String::new();
        for word in sheet.split_whitespace() {
            match word.split_once('=') {
                Some((at, value)) if value.parse::<f64>().is_ok() => {
                    cells += &format!(r#"<c r="{at}"><v>{value}</v></c>"#)
                }
                Some((at, text)) => {
                    cells += &format!(r#"<c r="{at}" t="inlineStr"><is><t>{text}</t></is></c>"#)
                }
                None => merged += &format!(r#"<mergeCell ref="{word}"/>"#),
            }
        }
        add(
            &format!("xl/worksheets/s{n}.xml"),
            format!(
                r#"<worksheet><dimension ref="A1:XFD1048576"/><sheetData><row>{cells}</row></sheetData><mergeCells>{merged}</mergeCells></worksheet>"#
            ),
        );
    }
    add(
        "_rels/.rels",
        format!(
            r#"<Relationships><Relationship Id="w" Type="{RELATION}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
        ),
    );
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{RELATION}"><sheets>{names}</sheets></workbook>"#),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        format!("<Relationships>{relations}</Relationships>"),
    );
    zip.finish().unwrap()
}

#[test]
fn a_sparse_workbook_with_a_cover_merged_cells_and_subtotals_reads_as_the_clean_file() {
    let sheet =
        "B3=TAC C3=APN D3=Sessions  B4=16 C4=web D4=1.234  C5=ims D5=500  C6=Subtotal D6=501.234
                 B1048576=0x20 C1048576=web D1048576=7 XFD1048576=checked  B4:B6";
    let file = workbook(&[("Cover", "A1=TAC_report A2=draft!"), ("Busy hour", sheet)]);
    let clean = "tac,apn,weight\n16,web,1.2340\n16,ims,500\n32,web,7\n";
    let (rows, warnings) = read_workbook(file, &Options::default()).unwrap();
    assert_eq!(rows, read(clean, &Options::default()).unwrap().0);
    assert!(
        warnings[0].message().contains("number 16384"),
        "{warnings:?}"
    );
    assert!(
        warnings[1]
            .message()
            .contains("line 6 is taken for a total")
    );
}

#[test]
fn of_several_tables_in_a_workbook_one_has_to_be_chosen() {
    let file = workbook(&[("May", "A1=TAC A2=1"), ("June", "A1=TAC A2=2 A3=x")]);
    let with = |sheet: Option<&str>| {
        let options = Options {
            sheet: sheet.map(String::from),
            ..Options::default()
        };
        read_workbook(file.clone(), &options)
            .map(|(rows, _)| rows.len())
            .map_err(|why| why.to_string())
    };
    assert!(with(None).unwrap_err().contains("\"May\", \"June\""));
    assert_eq!(with(Some("may")), Ok(1));
    assert!(
        with(Some("June"))
            .unwrap_err()
            .starts_with("sheet \"June\": line 3: ")
    );
    assert!(with(Some("July")).unwrap_err().contains("is none of"));
}

#[test]
fn a_workbook_that_is_cut_short_is_an_error() {
    let mut file = workbook(&[("May", "A1=TAC A2=1")]).into_inner();
    file.truncate(file.len() / 2);
    let error = read_workbook(std::io::Cursor::new(file), &Options::default()).unwrap_err();
    assert!(error.to_string().contains("save it again"));
}
