//! One clean table, saved again in every form, is the same series and has the same change.

use chrono::NaiveDate;
use regimen::ingest::Format;

use super::{changes, fixture, gzip, read, zip};

type Row = (NaiveDate, f64, f64);

/// A file, and the settings that it needs.
pub(super) type Form = (Vec<u8>, &'static str);

fn clean() -> String {
    String::from_utf8(fixture("clean.csv")).unwrap()
}

fn each(separator: &str, spell: impl Fn(usize, Row) -> String) -> String {
    let rows = csv::Reader::from_reader(clean().as_bytes()).deserialize().collect::<Result<Vec<Row>, _>>().unwrap();
    rows.into_iter().enumerate().map(|(index, row)| spell(index, row)).collect::<Vec<_>>().join(separator)
}

fn lines(header: &str, spell: impl Fn(usize, Row) -> String) -> String {
    format!("{header}\n{}\n", each("\n", spell))
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// The forms that keep the names and the dates.
pub(super) fn full_forms() -> Vec<Form> {
    let clean = clean();
    let grouped = |flow: f64, group: &str, point: &str| format!("1{group}{:.2}", flow - 1000.0).replace('.', point);
    let dated =
        |pattern: &'static str| lines("date,flow,level", |_, (d, f, l)| format!("\"{}\",{f},{l}", d.format(pattern)));
    let record = |_, (d, f, l): Row| format!(r#"{{"level2":null,"date":"{d}","flow":{f},"level":{l}}}"#);
    let [dates, flows, levels] =
        [0, 1, 2].map(|at| each(",", |_, (d, f, l)| [format!("\"{d}\""), f.to_string(), l.to_string()][at].clone()));
    let pairs = each(",", |_, (_, f, l)| format!("[{f},{l}]"));
    let newest_first: Vec<_> = clean.lines().take(1).chain(clean.lines().rev().take(90)).collect();
    let serial = |date: NaiveDate| (date - NaiveDate::from_ymd_opt(1899, 12, 30).unwrap()).num_days();
    let texts = [
        clean.clone(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")),
        clean.replace('\n', "\r"),
        clean.replace('\n', "\n\n"),
        clean.replace('\n', ",\n") + ",,,\n,,,\n",
        clean.replace(',', "\t"),
        clean.replace(',', " | "),
        clean.replace(',', "   "),
        format!("sep=;\n{}", clean.replace(',', ";").replace('.', ",")),
        format!("```csv\n{clean}```\n"),
        format!("River report\nRows,90\nSaved,2020-05-01\n\n{clean}\nTotal,140400,1395\nSource: made up\n"),
        clean.replacen('\n', "\n,(m3/s),(m)\n", 1),
        newest_first.join("\n"),
        lines(",date,site,flow,level", |i, (d, f, l)| format!("{i},{d},\"a, b\",{f},{l}")),
        lines("date,flow,level", |_, (d, f, l)| format!("{d},\"${}\",{l}%", grouped(f, ",", "."))),
        lines("date;flow;level", |_, (d, f, l)| {
            format!("{d};{} €;{}", grouped(f, "\u{a0}", ","), l.to_string().replace('.', ","))
        }),
        lines("Year,Month,Day,flow,level", |_, (d, f, l)| format!("{},{f},{l}", d.format("%Y,%-m,%-d"))),
        lines("date,flow,level", |_, (d, f, l)| format!("{},{f},{l}", serial(d))),
        dated("%d/%m/%Y"),
        dated("%-m/%-d/%y"),
        dated("%d.%m.%Y"),
        dated("%B %-d, %Y"),
        dated("%Y%m%d"),
        format!("[{}]", each(",", record)),
        each("\n", record),
        format!(r#"{{"date":[{dates}],"flow":[{flows}],"level":[{levels}]}}"#),
        format!(r#"{{"columns":["flow","level"],"times":[{dates}],"values":[{pairs}]}}"#),
        format!(r#"{{"columns":["flow","level"],"index":[{dates}],"data":[{pairs}]}}"#),
        format!("{{{}}}", each(",", |_, (d, f, l)| format!(r#""{d}":{{"flow":{f},"level":{l}}}"#))),
        format!(r#"[["date","flow","level"],{}]"#, each(",", |_, (d, f, l)| format!(r#"["{d}",{f},{l}]"#))),
    ];
    let french = format!("Débit mesuré à la rivière, été\n{clean}");
    let files = [
        utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
        utf16(&clean, u16::to_be_bytes),
        encoding_rs::WINDOWS_1252.encode(&french).0.into_owned(),
        gzip(clean.as_bytes()),
        zip([("clean.csv".to_owned(), clean.clone().into_bytes())]),
    ];
    let saved = ["clean.xlsx", "clean.xls", "snappy.parquet", "zstd.parquet"].map(fixture);
    let wide = format!("name,{dates}\nflow,{flows}\nlevel,{levels}\n");
    let stacked = lines("name,date,value", |_, (d, f, _)| format!("flow,{d},{f}"))
        + &each("\n", |_, (d, _, l)| format!("level,{d},{l}"));
    let plain = texts.map(String::into_bytes).into_iter().chain(files).chain(saved).map(|bytes| (bytes, ""));
    plain.chain([(wide.into_bytes(), "layout=wide"), (stacked.into_bytes(), "stacked_by=name")]).collect()
}

/// The forms that keep only the values, or spell the times another way.
pub(super) fn value_forms() -> Vec<Form> {
    let millis = |date: NaiveDate| date.and_time(Default::default()).and_utc().timestamp_millis();
    let texts = [
        each("\n", |_, (_, f, l)| format!("{f},{l}")),
        lines("# flow level", |_, (_, f, l)| format!("{f:e} {l:e}")),
        lines(",0,1", |i, (_, f, l)| format!("{i},{f},{l}")),
        lines("\"flow\",\"level\"", |i, (_, f, l)| format!("\"{}\",{f},{l}", i + 1)),
        lines("ts,flow,level", |_, (d, f, l)| format!("{},{f},{l}", millis(d))),
        format!("[{}]", each(",", |_, (_, f, l)| format!("[{f},{l}]"))),
        format!(
            r#"{{"flow":{{{}}},"level":{{{}}}}}"#,
            each(",", |i, (_, f, _)| format!("\"{i}\":{f}")),
            each(",", |i, (_, _, l)| format!("\"{i}\":{l}"))
        ),
    ];
    let arrays = ["clean.npy", "fortran.npy", "clean.npz", "clean.mat", "compressed.mat"];
    let saved = arrays.into_iter().chain(["vectors.mat", "struct.mat", "v4.mat", "timed.npz"]).map(fixture);
    texts.map(String::into_bytes).into_iter().chain(saved).map(|bytes| (bytes, "")).collect()
}

#[test]
fn every_form_gives_the_same_series_and_changes() {
    let clean = read(clean(), "").series;
    assert_eq!((clean.columns(), clean.rows()), (&["flow".to_owned(), "level".to_owned()][..], 90));
    let expected = changes(&clean);
    assert!(expected.iter().any(|index| index.abs_diff(45) <= 1), "{expected:?}");
    let full = full_forms().into_iter().map(|form| (form, true));
    for ((bytes, settings), is_full) in full.chain(value_forms().into_iter().map(|form| (form, false))) {
        let (series, shown) = (read(&bytes, settings).series, String::from_utf8_lossy(&bytes));
        assert!(series.values() == clean.values(), "{shown:.200}");
        assert!(!is_full || series.columns() == clean.columns() && series.times() == clean.times(), "{shown:.200}");
        assert_eq!(changes(&series), expected, "{shown:.200}");
    }
}

#[test]
fn the_reading_shows_every_guess() {
    let reading = read("Flows\n\nDatum;Ort;Wert\n31.01.2024;Köln;1.234,5\n01.02.2024;Köln;-\n", "").reading;
    assert_eq!((reading.format, reading.rows, reading.missing), (Format::Csv, 2, 1));
    assert_eq!(reading.ignored_columns, ["Ort"]);
    assert_eq!((reading.time_column.as_deref(), reading.last_time.as_deref()), (Some("Datum"), Some("2024-02-01")));
    let guesses = serde_json::json!({
        "time_column": "Datum", "date_format": "day_first", "layout": "down", "encoding": "utf-8", "separator": ";",
        "decimal": "comma", "skip_rows": 2, "header": true,
    });
    assert_eq!(serde_json::to_value(&reading.options).unwrap(), guesses);
    assert_eq!(
        reading.warnings,
        ["left out 1 line above the data, from line 1: `Flows`", "left out 1 column of text: `Ort`"]
    );
}
