//! What monitoring tools and web services answer, as it is saved.

use super::{assert_refused, assert_warned, read, show};

const TWO: &str = "a,b | 2024-01-01T00:00:00Z: 5,7 | 2024-01-01T00:01:00Z: 3,NaN | 2024-01-01T00:02:00Z: 4,9";
const ONE: &str = "a | 2024-01-01T00:00:00Z: 5 | 2024-01-01T00:01:00Z: 3 | 2024-01-01T00:02:00Z: 4";

pub(super) const REPLIES: [(&str, &str); 17] = [
    // Prometheus.
    (
        r#"{"status":"success","data":{"resultType":"matrix","result":[
        {"metric":{"__name__":"up","pod":"a"},"values":[[1704067200,"5"],[1704067260,"3"],[1704067320,"4"]]},
        {"metric":{"__name__":"up","pod":"b"},"values":[[1704067200,"7"],[1704067320,"9"]]}]}}"#,
        TWO,
    ),
    (
        r#"{"data":{"result":[{"metric":{"__name__":"a","job":"x"},
        "values":[[1704067200,"5"],[1704067260,"3"],[1704067320,"4"]]}]}}"#,
        ONE,
    ),
    // Graphite, which puts the value first.
    (
        r#"[{"target":"a","tags":{"name":"a"},"datapoints":[[5,1704067200],[3,1704067260],[4,1704067320]]},
        {"target":"b","tags":{"name":"b"},"datapoints":[[7,1704067200],[null,1704067260],[9,1704067320]]}]"#,
        TWO,
    ),
    // CloudWatch's two.
    (
        r#"{"MetricDataResults":[{"Id":"m0","Label":"none","Timestamps":[],"Values":[]},
        {"Id":"m1","Label":"a","Timestamps":["2024-01-01T00:02:00Z","2024-01-01T00:01:00Z","2024-01-01T00:00:00Z"],"Values":[4,3,5]},
        {"Id":"m2","Label":"b","Timestamps":["2024-01-01T00:02:00Z","2024-01-01T00:00:00Z"],"Values":[9,7]}],"Messages":[]}"#,
        TWO,
    ),
    (
        r#"{"Label":"Latency","Datapoints":[{"Timestamp":"2024-01-01T00:01:00Z","a":3,"Unit":"Seconds"},
        {"Timestamp":"2024-01-01T00:00:00Z","a":5,"Unit":"Seconds"},{"Timestamp":"2024-01-01T00:02:00Z","a":4,"Unit":"Seconds"}]}"#,
        ONE,
    ),
    // InfluxDB's JSON, and its CSV of versions 1 and 2.
    (
        r#"{"results":[{"statement_id":0,"series":[
        {"name":"cpu","tags":{"host":"a"},"columns":["time","mean"],"values":[[1704067200,5],[1704067260,3],[1704067320,4]]},
        {"name":"cpu","tags":{"host":"b"},"columns":["time","mean"],"values":[[1704067200,7],[1704067320,9]]}]}]}"#,
        TWO,
    ),
    (
        "name,tags,time,mean\ncpu,a,1704067200000000000,5\ncpu,a,1704067260000000000,3\ncpu,a,1704067320000000000,4\n\
         cpu,b,1704067200000000000,7\ncpu,b,1704067320000000000,9\n",
        TWO,
    ),
    (
        "#group,false,false,true,false,false,true,true\r\n\
         #datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string,string\r\n#default,_result,,,,,,\r\n\
         ,result,table,_start,_time,_value,_field,host\r\n\
         ,,0,2024-01-01T00:00:00Z,2024-01-01T00:00:00Z,5,load,a\r\n,,0,2024-01-01T00:00:00Z,2024-01-01T00:01:00Z,3,load,a\r\n\
         ,,0,2024-01-01T00:00:00Z,2024-01-01T00:02:00Z,4,load,a\r\n\r\n\
         #group,false,false,true,false,false,true,true\r\n\
         #datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,long,string,string\r\n#default,_result,,,,,,\r\n\
         ,result,table,_start,_time,_value,_field,host\r\n\
         ,,1,2024-01-01T00:00:00Z,2024-01-01T00:00:00Z,7,load,b\r\n,,1,2024-01-01T00:00:00Z,2024-01-01T00:02:00Z,9,load,b\r\n\r\n",
        TWO,
    ),
    // Grafana's CSV, and its frames.
    ("sep=,\n\"Time\",\"a\",\"b\"\n1704067200000,5 ms,7 B\n1704067260000,3 ms,\n1704067320000,4000 µs,9 B\n", TWO),
    (
        r#"{"results":{"A":{"status":200,"frames":[
        {"schema":{"fields":[{"name":"Time"},{"name":"Value","labels":{"pod":"a"}}]},
         "data":{"values":[[1704067200000,1704067260000,1704067320000],[5,3,4]]}},
        {"schema":{"fields":[{"name":"Time"},{"name":"Value","labels":{"pod":"b"}}]},
         "data":{"values":[[1704067200000,1704067260000,1704067320000],[7,null,9]]}}]}}}"#,
        TWO,
    ),
    // github-action-benchmark, whose benchmarks change their order and their units.
    (
        r#"window.BENCHMARK_DATA = {"lastUpdate":1,"entries":{"Suite":[
        {"commit":{"id":"c1"},"date":1704067200000,"benches":[{"name":"a","value":5,"unit":"us"},{"name":"b","value":7,"unit":"ms"}]},
        {"commit":{"id":"c2"},"date":1704067260000,"benches":[{"name":"a","value":3000,"unit":"ns"}]},
        {"commit":{"id":"c3"},"date":1704067320000,"benches":[{"name":"b","value":9,"unit":"ms"},{"name":"a","value":4,"unit":"us"}]}]}};"#,
        TWO,
    ),
    // A series on each line; keyed by time; under keys of their own; in lists at several depths; after a page's notes.
    (
        "{\"metric\":{\"job\":\"a\"},\"values\":[5,3,4],\"timestamps\":[1704067200000,1704067260000,1704067320000]}\n\
         {\"metric\":{\"job\":\"b\"},\"values\":[7,9],\"timestamps\":[1704067200000,1704067320000]}\n",
        TWO,
    ),
    (
        r#"[{"metric":"a","dps":{"1704067200":5,"1704067260":3,"1704067320":4}},{"metric":"b","dps":{"1704067200":7,"1704067320":9}}]"#,
        TWO,
    ),
    (r#"{"a":[[1704067200000,5],[1704067260000,3],[1704067320000,4]],"b":[[1704067200000,7],[1704067320000,9]]}"#, TWO),
    (
        r#"{"chart":{"result":[{"meta":{"ranges":["1d","5d"]},"timestamp":[1704067200,1704067260,1704067320],
        "indicators":{"quote":[{"a":[5,3,4],"b":[7,null,9]}]}}],"error":null}}"#,
        TWO,
    ),
    (
        r#"[{"page":1},[{"date":"2024-01-01T00:00:00Z","a":5},{"date":"2024-01-01T00:01:00Z","a":3},{"date":"2024-01-01T00:02:00Z","a":4}]]"#,
        ONE,
    ),
    (
        r#"{"units":{"time":"iso","a":"mm"},"hourly":{"time":["2024-01-01T00:00:00Z","2024-01-01T00:01:00Z","2024-01-01T00:02:00Z"],"a":[5,3,4]}}"#,
        ONE,
    ),
];

#[test]
fn replies_are_read_as_saved() {
    for (reply, expected) in REPLIES {
        assert_eq!(show(reply, ""), expected, "{reply}");
    }
}

#[test]
fn series_are_named_by_every_label_that_differs() {
    let series = |labels: &str| format!(r#"{{"metric":{{"job":"x",{labels}}},"values":[[0,"1"],[15,"4"],[30,"2"]]}}"#);
    let reply = format!("[{},{}]", series(r#""code":"200","pod":"a""#), series(r#""code":"500","pod":"b""#));
    assert_eq!(show(&reply, ""), "200: a,500: b | 0: 1,1 | 15: 4,4 | 30: 2,2");
    assert_eq!(show(&reply, "columns=500: b"), "500: b | 0: 1 | 15: 4 | 30: 2");
    assert_eq!(read(REPLIES[10].0, "").series.attributes_at(1)["commit.id"], "c2");
}

#[test]
fn a_reading_of_many_series_is_not_a_series() {
    let reply = r#"{"data":{"result":[{"metric":{"pod":"a"},"value":[1704067200,"5"]},{"metric":{"pod":"b"},"value":[1704067200,"7"]}]}}"#;
    assert_eq!(show(reply, ""), "a,b | 2024-01-01T00:00:00Z: 5,7");
}

#[test]
fn what_is_not_read_is_named() {
    let both = r#"{"hourly":{"time":["2024-01-01","2024-01-02","2024-01-03"],"a":[5,3,4]},"daily":{"time":["2024-01-01"],"b":[1]}}"#;
    assert_warned(both, "", "`daily`");
    assert_eq!(show(both, "variable=daily"), "b | 2024-01-01: 1");
    assert_eq!(show(REPLIES[0].0, "variable=data.result.1").matches('|').count(), 2);
    assert_warned(r#"{"values": [5, 3], "truth": [0, 1]}"#, "", "`truth`");
    assert_refused(r#"{"a": [1, 2, 3], "b": [4, 5]}"#, "", &["`a` has 3 rows", "`variable`"]);
    assert_refused(r#"{"status":"error","error":"bad query"}"#, "", &["`bad query`"]);
    assert_refused(r#"{"status":"success","data":{"result":[]}}"#, "", &["no rows"]);
    assert_refused("window.DATA = {a: alert(1)}", "", &["not valid JSON"]);
}

#[test]
fn pages_and_chunks_are_one_reply() {
    let page = |results: &[(&str, &[usize])], more: &str| {
        let result = |(label, minutes): &(&str, &[usize])| {
            let times = Vec::from_iter(minutes.iter().map(|minute| format!("2024-01-01T00:0{minute}:00Z")));
            let values =
                Vec::from_iter(minutes.iter().map(|&at| if *label == "a" { [5, 3, 4] } else { [7, 0, 9] }[at]));
            let state = if more.is_empty() { "Complete" } else { "PartialData" };
            format!(r#"{{"Label":"{label}","Timestamps":{times:?},"Values":{values:?},"StatusCode":"{state}"}}"#)
        };
        format!(
            r#"{{"MetricDataResults":[{}],"Messages":[]{more}}}"#,
            Vec::from_iter(results.iter().map(result)).join(",")
        )
    };
    let (first, last) =
        (page(&[("a", &[2, 1]), ("b", &[2])], r#","NextToken":"x""#), page(&[("a", &[0]), ("b", &[0])], ""));
    for whole in [format!("{first}\n{last}"), format!("[{first},{last}]")] {
        assert_eq!((show(&whole, "").as_str(), read(&whole, "").reading.unread.len()), (TWO, 0));
    }
    assert!(read(&first, "").reading.unread[0].contains("`NextToken`"));

    assert_warned(format!(r#"{first} {{"message":"Rate exceeded"}}"#), "", "`Rate exceeded`");

    let chunk = |rows: &str, more: &str| {
        format!(
            r#"{{"results":[{{"series":[{{"name":"cpu","columns":["time","a"],"values":[{rows}]{more}}}]{more}}}]}}"#
        )
    };
    let first = chunk("[1704067200,5],[1704067260,3]", r#","partial":true"#);
    assert_eq!(show(first.clone() + &chunk("[1704067320,4]", ""), ""), ONE);
    assert_warned(&first, "", "`partial`");

    // Ranges that were asked for one after another share their ends.
    let range =
        |values: &str| format!(r#"{{"data":{{"result":[{{"metric":{{"__name__":"a"}},"values":[{values}]}}]}}}}"#);
    let ranges = range(r#"[1,"5"],[2,"3"],[3,"4"]"#) + &range(r#"[3,"4"],[4,"6"],[5,"2"]"#);
    assert_eq!(show(ranges, ""), "a | 1: 5 | 2: 3 | 3: 4 | 4: 6 | 5: 2");
}

#[test]
fn series_that_differ_in_a_label_or_share_their_times_are_not_pages() {
    let both = |a: &str, b: &str, start: usize| {
        let points = |start: usize| format!("[[{start},5],[{},3],[{},4]]", start + 1, start + 2);
        read(format!(r#"[{{{a},"points":{}}},{{{b},"points":{}}}]"#, points(0), points(start)), "").reading.columns
    };
    assert_eq!(both(r#""pod":"a""#, r#""pod":"b""#, 3), ["a", "b"]);
    assert_eq!(both(r#""status":"ok""#, r#""status":"bad""#, 0), ["ok", "bad"]);
}

#[test]
fn what_a_reply_says_of_itself_is_passed_on() {
    let with = |remark: &str| read(REPLIES[0].0.replacen('{', &format!("{{{remark},"), 1), "").reading;
    assert_eq!(with(r#""warnings":["store unavailable"]"#).unread, ["the reply says: `store unavailable`"]);
    assert_eq!(with(r#""Messages":[{"Code":"Max","Value":"too many"}]"#).unread, ["the reply says: `too many`"]);
    let advised = with(r#""warnings":["PromQL info: not a counter"]"#);
    assert_eq!((advised.warnings.len(), advised.unread.len()), (1, 0));

    let failed = r#"{"statement_id":1,"error":"no such field"}"#;
    assert_refused(format!(r#"{{"results":[{failed}]}}"#), "", &["`no such field`"]);
    assert_refused(r#"{"results":{"A":{"error":"parse error","status":400,"frames":[]}}}"#, "", &["`parse error`"]);
    assert_refused(r#"{"error":{"code":403,"message":"denied"}}"#, "", &["`denied`"]);
    let half = format!("{},{failed}]}}", REPLIES[5].0.strip_suffix("]}").unwrap());
    assert_eq!((show(&half, "").as_str(), read(&half, "").reading.unread.len()), (TWO, 1));

    let data = [
        REPLIES[0].0.replace("pod", "error"),
        r#"{"time":["2024-01-01","2024-01-02"],"errors":[3,4],"warnings":["none","disk"]}"#.into(),
        r#"[{"time":"2024-01-01","a":3,"error":"timeout"},{"time":"2024-01-02","a":4,"error":""}]"#.into(),
    ];
    data.iter().for_each(|data| assert_eq!(read(data, "").reading.unread, [""; 0], "{data}"));
}

#[test]
fn an_infinity_in_a_reply_is_a_gap() {
    let reply = REPLIES[0].0.replace(r#"[1704067320,"9"]"#, r#"[1704067260,"+Inf"],[1704067320,"9"]"#);
    assert_eq!(show(&reply, ""), TWO);
    assert_warned(&reply, "", "1 infinite value");
    assert_refused("[1, Infinity, 3]", "", &["infinite"]);
}

#[test]
fn values_that_look_like_times_stay_values() {
    let (times, values) = ([1704067200, 1704067260, 1704067500], [1700000000, 1700000060, 1700000120]);
    let pairs = |pair: fn(i32, i32) -> String| Vec::from_iter((0..3).map(|at| pair(times[at], values[at]))).join(",");
    let replies = [
        format!(
            r#"{{"result":[{{"metric":{{}},"values":[{}]}}]}}"#,
            pairs(|time, value| format!(r#"[{time},"{value}"]"#))
        ),
        format!(r#"[{{"target":"a","datapoints":[{}]}}]"#, pairs(|time, value| format!("[{value},{time}]"))),
    ];
    for reply in replies {
        assert_eq!(read(&reply, "").series.values().column(0).to_vec(), values.map(f64::from), "{reply}");
    }
}

#[test]
fn every_suite_of_a_history_is_read_and_only_its_values() {
    let suite = |bench: &str| {
        let run =
            |day: u64| format!(r#"{{"commit":{{"id":"{day}"}},"date":{},"benches":[{bench}]}}"#, 1704067200000 + day);
        format!(r#"[{{"commit":{{"id":"0"}},"date":1704067200000,"benches":[]}},{},{}]"#, run(1), run(2))
    };
    let linux = suite(r#"{"name":"a","value":5,"unit":"ns","range":"3","extra":"100 samples"}"#);
    let script =
        format!(r#"window.DATA = {{"entries":{{"Linux":{linux},"Mac":{}}}}}"#, suite(r#"{"name":"a","value":7}"#));
    let reading = read(script, "").reading;
    assert_eq!((reading.columns, reading.warnings), (vec!["Linux: a".to_owned(), "Mac: a".into()], vec![]));
}

#[test]
fn a_list_within_a_dated_record_is_part_of_its_row() {
    let records = r#"[{"date":"2024-01-01","v":[1,2]},{"date":"2024-01-02","v":[4,3]}]"#;
    assert_eq!(show(records, ""), "v.0,v.1 | 2024-01-01: 1,2 | 2024-01-02: 4,3");
}
