//! `regimen segment`, `embed` and `inspect`, run as a user runs them.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use regimen::Spec;
use regimen::spec::{Method, Settings};
use serde_json::{Value, json};

const CLEAN: &str = "tests/data/input/clean.csv";

/// The exit code, the output and the messages.
pub fn regimen(arguments: &[&str], input: &str) -> (i32, String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_regimen"));
    command.args(arguments).current_dir(env!("CARGO_MANIFEST_DIR"));
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let [out, messages] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, messages)
}

pub fn json_of(arguments: &[&str], input: &str) -> Value {
    let (code, out, messages) = regimen(arguments, input);
    assert_eq!((code, messages.as_str()), (0, ""));
    serde_json::from_str(&out).unwrap()
}

#[test]
fn a_results_settings_give_it_again_and_flags_override_them() {
    let first = json_of(&["segment", "--json", "--method", "gp", "--window", "20", "--columns", "flow", CLEAN], "");
    assert_eq!((&first["settings"]["window"], &first["settings"]["columns"]), (&json!(20), &json!(["flow"])));
    let spec = first["settings"].to_string();
    assert_eq!(json_of(&["segment", "--json", "--spec", "-", CLEAN], &spec), first);
    assert_eq!(
        json_of(&["segment", "--json", "--spec", "-", "--window", "25", CLEAN], &spec)["settings"]["window"],
        25
    );
}

#[test]
fn a_bad_cell_in_a_column_that_is_not_analysed_does_not_matter() {
    let rows: String = (0..40).map(|row| format!("{},{}\n", row / 20, if row == 7 { "inf" } else { "2.5" })).collect();
    let text = format!("wanted,broken\n{rows}");
    assert!(regimen(&["segment", "-"], &text).2.contains("`broken`"));
    assert_eq!(json_of(&["segment", "--json", "--columns", "wanted", "-"], &text)["change_points"][0]["index"], 20);
}

#[test]
fn following_takes_its_times_from_the_column_that_is_named_for_them() {
    let row = |row: usize| format!("2024-05-06,{}-01-01,{}\n", 1700 + row, row * 7 % 5 + row / 200 * 100);
    let text = format!("released,date,value\n{}", (0..230).map(row).collect::<String>());
    let (code, out, _) = regimen(&["segment", "--follow", "-"], &text);
    assert!(code == 0 && out.contains("1900-01-01"), "{out}");
}

#[test]
fn following_skips_a_row_of_empty_cells_among_dated_rows() {
    let row = |row: usize| format!("{}-01-01,{}\n", 1700 + row, row * 7 % 5 + row / 200 * 100);
    let [early, late] = [0..100, 100..230].map(|rows| rows.map(row).collect::<String>());
    let event = json_of(&["segment", "--follow", "--json", "-"], &format!("date,value\n{early},\n{late},\n,\n"));
    assert_eq!((&event["index"], &event["time"]), (&json!(200), &json!("1900-01-01")));
}

#[test]
fn the_table_shows_the_change_and_no_escape_from_the_file() {
    let text = include_str!("../data/input/clean.csv").replacen("flow", "\u{1b}[31m\u{202e}flow", 1);
    let (code, out, messages) = regimen(&["segment", "-"], &format!("A title\n{text}"));
    assert!(code == 0 && out.contains("2020-02-15") && out.contains("flow"), "{out}");
    assert!(!out.contains(['\u{1b}', '\u{202e}']), "{out}");
    assert!(messages.starts_with("warning: left out 1 line above the data"), "{messages}");
}

#[test]
fn the_table_says_how_much_and_names_the_outliers() {
    let (_, out, _) = regimen(&["segment", "examples/nile.csv"], "");
    assert!(out.starts_with("1 change\n") && out.contains("28     1899  down 23%  volume 1098 → 850  "), "{out}");

    let spiked =
        include_str!("../../examples/nile.csv").replace("1950,890", "1950,4000").replace("volume", "a\u{202e}b");
    let (_, out, _) = regimen(&["segment", "-"], &spiked);
    assert!(
        out.contains(" outlier") && out.contains("79     1950  a\\u{202e}b  4000") && !out.contains('\u{202e}'),
        "{out}"
    );
}

#[test]
fn inspect_shows_the_reading() {
    let reading = json_of(&["inspect", "--json", "--columns", "level", "--missing-values", "-999,-1", CLEAN], "");
    assert_eq!(
        [&reading["rows"], &reading["columns"], &reading["time_column"]],
        [&json!(90), &json!(["level"]), &json!("date")]
    );
    assert!(regimen(&["inspect", CLEAN], "").1.contains("2020-01-01 to 2020-03-30"));
}

#[test]
fn failures_exit_with_their_cause() {
    let cases: [(&[&str], i32, &str); 4] = [
        (&["segment", "nowhere.csv"], 1, "cannot read `nowhere.csv`"),
        (&["segment", "--window", "-3", CLEAN], 2, "setting `window` must be a whole number"),
        (&["segment", "--windw", "20", CLEAN], 2, "--window"),
        (&["inspect", "--max-bytes", "100", CLEAN], 1, "limit of 100 bytes"),
    ];
    for (arguments, expected, phrase) in cases {
        let (code, out, messages) = regimen(arguments, "");
        assert!(code == expected && out.is_empty() && messages.contains(phrase), "{code}: {messages}");
    }
}

#[test]
fn follow_prints_a_change_while_its_input_is_still_open() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_regimen"));
    command.args(["segment", "--follow", "--json", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let rows = (0..110).map(|row| format!("{};{}\r\n", 1900 + row, if row < 100 { 1 } else { 7 }));
    write!(child.stdin.as_mut().unwrap(), "year;flow\r\n{}", rows.collect::<String>()).unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    let event: Value = serde_json::from_str(&line).unwrap();
    let shown = ["index", "detected_at", "time", "columns"].map(|field| event[field].clone());
    assert_eq!(shown, [json!(100), json!(104), json!("2000"), json!(["flow"])]);
    assert!(child.wait().unwrap().success());
}

#[test]
fn follow_names_a_bad_line_after_the_changes_before_it() {
    let rows = String::from_iter((0..130).map(|row| format!("{},{}\n", row * 7 % 5, row * 3 % 7 + row / 120 * 50)));
    for (line, cause) in [("5", "line 132"), ("3,x", "`x`")] {
        let (code, out, messages) = regimen(&["segment", "--follow", "-"], &format!("a,b\n{rows}{line}\n1,2\n"));
        assert!(code == 1 && out.starts_with("row 120: level of b up"), "{out}");
        assert!(messages.contains("cannot read line 132") && messages.contains(cause), "{messages}");
    }
}

fn only_event(input: &str) -> Value {
    let (code, out, messages) = regimen(&["segment", "--follow", "--json", "-"], input);
    assert_eq!((code, out.lines().count()), (0, 1), "{out} {messages}");
    serde_json::from_str(&out).unwrap()
}

#[test]
fn follow_reads_what_the_file_reader_reads() {
    let value = |row: usize| (row * row % 7) as f64 / 4.0 + if row < 60 { 10.0 } else { 30.0 };
    let lines =
        |line: &dyn Fn(usize, f64) -> String| String::from_iter((0..90).map(|row| line(row, value(row)) + "\n"));
    let time = |row: usize| format!("2024-01-{:02} {:02}:00:00", 1 + row / 24, row % 24);
    for input in [
        "Logger 7\n\ntime;flow\n".to_owned()
            + &lines(&|row, it| format!("{};{}", time(row), it.to_string().replace('.', ","))),
        lines(&|row, it| json!({"ts": 1_704_067_200 + 3600 * row, "host": "a", "flow": it}).to_string()),
        "n,flow\n".to_owned()
            + &lines(&|row, it| format!("{}{row},{it} ms", if row == 40 { "# again\nn,flow\n" } else { "" })),
        "time,flow\n".to_owned()
            + &lines(&|row, it| format!("{},{}", time(row), if row == 30 { "NA".into() } else { it.to_string() })),
        serde_json::to_string_pretty(&json!({"flow": Vec::from_iter((0..90).map(value))})).unwrap(),
    ] {
        let whole = json_of(&["segment", "--json", "-"], &input)["change_points"][0].take();
        let event = only_event(&input);
        assert_eq!(event["index"], 60, "{input}");
        assert!(
            ["index", "time", "columns", "kind", "direction"].iter().all(|&it| event[it] == whole[it]),
            "{event} {whole}"
        );
    }
}

#[test]
fn follow_keeps_rows_in_the_order_of_their_coming() {
    for year in [|row: usize| 2000 - row, |row| 1900 + row % 50] {
        let row = |row: usize| format!("{}-01-01,{}\n", year(row), row * 7 % 5 + row / 70 * 100);
        let event = only_event(&String::from_iter((0..90).map(row)));
        assert_eq!([&event["index"], &event["time"]], [&json!(70), &json!(format!("{}-01-01", year(70)))]);
    }
}

#[test]
fn embed_prints_as_many_components_as_are_asked_for() {
    let table = "date,a,b\n".to_owned()
        + &String::from_iter((1..=12).map(|day| format!("2024-01-{day:02},{day},{}\n", 2 * day)));
    let (code, out, _) = regimen(&["embed", "--components", "1", "-"], &table);
    let lines: Vec<_> = out.lines().collect();
    assert_eq!((code, lines[0], lines.len()), (0, "index,time,component_0", 13));
    // Two standardised copies of 1 to 12 lie along a diagonal.
    let first: f64 = lines[1].strip_prefix("0,2024-01-01,").unwrap().parse().unwrap();
    assert!((first.abs() - 5.5 * (2.0 * 12.0 / 143.0_f64).sqrt()).abs() < 1e-12, "{first}");
}

/// Each heading of a command's help, with the long flags under it.
fn help_sections(command: &str) -> Vec<(String, Vec<String>)> {
    let mut sections: Vec<(String, Vec<String>)> = Vec::new();
    for line in regimen(&[command, "--help"], "").1.lines() {
        if let Some(heading) = line.strip_suffix(':').filter(|_| !line.starts_with(' ')) {
            sections.push((heading.into(), Vec::new()));
        } else if let Some(usage) = line.strip_prefix("      --") {
            sections.last_mut().unwrap().1.push(usage.split(' ').next().unwrap().into());
        }
    }
    sections
}

#[test]
fn each_commands_help_starts_with_its_line_in_the_list() {
    let words = |text: &str| Vec::from_iter(text.split_whitespace()).join(" ");
    let list = regimen(&["-h"], "").1;
    let lines = list.lines().skip_while(|line| *line != "Commands:").take_while(|line| !line.is_empty());
    let commands = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands = Vec::from_iter(commands.filter(|name| !["", "help"].contains(name)));
    assert!(commands.contains(&"segment"), "{list}");
    for command in commands {
        let help = regimen(&[command, "-h"], "").1;
        let summary = words(help.split("Usage:").next().unwrap());
        assert!(!summary.is_empty() && words(&list).contains(&format!("{command} {summary}")), "{help}");
    }
}

#[test]
fn help_leads_with_the_common_settings_and_has_the_rest_under_their_method() {
    let detecting = "columns min-confidence min-percent direction higher-is-better kinds sensitivity period time-zone \
                     calendar method";
    for (command, common) in
        [("segment", detecting), ("scan", detecting), ("train", "columns target threshold horizon method")]
    {
        let sections = help_sections(command);
        let headings: Vec<_> = sections.iter().map(|(heading, _)| heading.as_str()).collect();
        assert_eq!(headings[..4], ["Arguments", "Options", "Common settings", "More settings, for every method"]);
        assert_eq!(sections[2].1.join(" "), common);
        for setting in Spec::ALL {
            let flag = setting.name.replace('_', "-");
            let methods = Method::ALL.iter().filter(|method| method.predicts() == (command == "train"));
            let owners: Vec<_> = methods.filter(|&&method| setting.applies_to(method)).collect();
            let listed: Vec<_> = sections.iter().filter(|(_, flags)| flags.contains(&flag)).collect();
            assert_eq!(listed.len(), owners.len().min(1), "{command} --{flag}");
            if let Some(method) = listed.first().and_then(|(heading, _)| heading.strip_prefix("Method ")) {
                assert_eq!(method.split(' ').next(), Some(owners[0].as_str()), "{command} --{flag}");
            }
        }
    }
    let gp = ("Method gp (also --lags, --kernel, --window)", "mode alpha votes vote-span confirm warm-up");
    assert!(help_sections("segment").iter().any(|(heading, flags)| (&**heading, &*flags.join(" ")) == gp));
}
