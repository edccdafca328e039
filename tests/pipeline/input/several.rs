//! Several tables in one file.

use super::{assert_refused, assert_warned, read, show};

const USERS: &str = "day,users\n2024-01-01,5\n2024-01-02,3\n2024-01-03,4\n";
const ORDERS: &str = "day,orders\n2024-01-02,7\n2024-01-03,9\n2024-01-04,8\n";
const COUNTRIES: &str = "country,users,share\nDE,90,0.5\nFR,40,0.3\nUS,25,0.2\n";

const SAR: &str = "Linux 6.1.0 (ci-1) \t01/31/2024 \t_x86_64_\t(4 CPU)\n\n\
    11:30:01 AM  CPU  %user  %idle\n11:40:01 AM  all  11.5  88.5\n11:50:01 AM  all  12.5  87.5\n\
    12:00:01 PM  all  10.5  89.5\nAverage:  all  11.5  88.5\n\n12:10:01 PM  LINUX RESTART\n\n\
    12:20:01 PM  CPU  %user  %idle\n12:30:01 PM  all  35.5  64.5\n12:40:01 PM  all  36.5  63.5\n\
    01:00:01 PM  all  34.5  65.5\nAverage:  all  35.5  64.5\n";

pub(super) fn samples() -> [Vec<u8>; 2] {
    [format!("{USERS}\n{ORDERS}\n{COUNTRIES}").into(), SAR.into()]
}

#[test]
fn tables_that_share_their_time_are_joined() {
    let expected = "users,orders | 2024-01-01: 5,NaN | 2024-01-02: 3,7 | 2024-01-03: 4,9 | 2024-01-04: NaN,8";
    for between in ["", "\n", "\n# Orders\n", "Orders\n", ",\n"] {
        let file = format!("{USERS}{between}{ORDERS}\n{COUNTRIES}");
        assert_eq!(show(&file, ""), expected, "{file}");
        assert_warned(&file, "", "`country, users, share` at line");
    }
}

#[test]
fn tables_that_are_alike_go_on_from_each_other_or_stand_side_by_side() {
    let series = read(SAR, "").series;
    assert_eq!(series.values().column(0).to_vec(), [11.5, 12.5, 10.5, 35.5, 36.5, 34.5]);
    assert_eq!(series.time(3), Some("12:30:01 PM"));
    let shops = format!("North\n{USERS}\nSouth\n{}", USERS.replace(",5", ",6"));
    assert_eq!(show(shops, ""), "users,users_2 | 2024-01-01: 5,6 | 2024-01-02: 3,3 | 2024-01-03: 4,4");
}

#[test]
fn a_series_that_is_left_out_is_told_of_and_can_be_chosen() {
    let file = format!("{USERS}\n{}", ORDERS.replace("day", "week"));
    assert!(read(&file, "").reading.unread[0].contains("`week, orders` at line 6"));
    assert_eq!(show(&file, "skip_rows=5"), "orders | 2024-01-02: 7 | 2024-01-03: 9 | 2024-01-04: 8");
    let rows = "5,3\n2,7\n".repeat(10);
    let untimed = format!("p,q\n{rows}\nr,s\n{rows}");
    assert_refused(&untimed, "", &["`p, q` at line 1", "`r, s` at line 23", "`skip_rows`"]);
    assert_eq!(read(&untimed, "skip_rows=22").reading.columns, ["r", "s"]);
}

#[test]
fn a_bad_row_is_no_header() {
    assert_refused("site,flow\na,1\na,2\na,3\na,4\nb,oops\nb,5\nb,6\nb,7\n", "", &["`oops` is not a number"]);
}

#[test]
fn screens_without_times_go_on_and_periods_that_start_again_do_not() {
    let screen = "procs ---cpu---\nr us sy\n1 20 7\n0 25 3\n2 22 5\n";
    assert_eq!(read(screen.repeat(3), "").series.values().dim(), (9, 3));
    assert_eq!(read(format!("{USERS}\n# The year before\n{USERS}"), "").reading.columns, ["users", "users_2"]);
}

#[test]
fn a_table_of_an_error_is_the_reply_speaking() {
    let error = "#datatype,string,string\r\n,error,reference\r\n,out of memory,576\r\n\r\n";
    assert_refused(error, "", &["`out of memory`"]);
    assert_eq!(read(format!("{USERS}\n{error}"), "").reading.unread, ["the reply says: `out of memory`"]);
}
