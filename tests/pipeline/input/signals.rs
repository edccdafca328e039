//! EDF, BDF and WAV, against what their writers read back; and the arrays of MATLAB and NumPy.

use std::collections::BTreeMap;

use super::{assert_refused, assert_warned, fixture, read, show};

pub(super) const SIGNALS: [&str; 8] =
    ["plus.edf", "plus.bdf", "plain.edf", "uint8.wav", "int16.wav", "int32.wav", "float32.wav", "float64.wav"];

#[test]
fn values_agree_with_pyedflib_edfio_and_scipy() {
    let expected: BTreeMap<String, Vec<Vec<f64>>> = serde_json::from_slice(&fixture("signals.json")).unwrap();
    for name in SIGNALS {
        let found = read(fixture(name), "");
        assert_eq!(found.reading.format.as_str(), &name[name.len() - 3..]);
        assert_eq!((found.series.values().dim(), found.series.time(23)), ((24, 2), Some("2.875")), "{name}");
        for ((row, column), value) in found.series.values().indexed_iter() {
            assert!((value - expected[name][column][row]).abs() < 1e-9, "{name}, row {row}: {value}");
        }
    }
}

#[test]
fn slower_signals_are_read_by_name_and_annotations_are_attributes() {
    let found = read(fixture("plus.edf"), "");
    assert_eq!(found.series.columns(), ["Fp1", "Fp2"]);
    assert_warned(fixture("plus.edf"), "", "`Pulse`");
    let notes = [11, 12, 15, 16].map(|row| found.series.attributes_at(row)["annotation"].clone());
    assert_eq!(notes, ["", "seizure", "seizure", ""]);
    assert_eq!(
        read(fixture("plus.bdf"), "columns=Pulse").series.values().mapv(f64::round).as_slice().unwrap(),
        [60.0, 61.0, 62.0]
    );
    assert_refused(fixture("plus.edf"), "columns=Pulse,Fp1", &["different sampling rates"]);
}

#[test]
fn a_pause_shows_in_the_times() {
    let mut file = fixture("plus.edf");
    let third = file.windows(3).position(|bytes| bytes == b"+2\x14" || bytes == b"+2.").unwrap();
    file[third + 1] = b'9';
    assert_eq!(read(&file, "").series.time(16), Some("9"));
    assert_warned(&file, "", "pauses");
}

#[test]
fn a_wav_of_24_bits_is_signed_and_a_compressed_one_is_refused() {
    let mut file = fixture("int16.wav")[..44].to_vec();
    (file[22], file[32], file[34], file[40]) = (1, 3, 24, 6);
    file.extend([0xfe, 0xff, 0xff, 0, 0, 1]);
    assert_eq!(show(&file, ""), "x0 | 0: -2 | 0.125: 65536");
    file[20] = 7;
    assert_refused(&file, "", &["compressed", "ffmpeg"]);
}

#[test]
fn a_vector_of_times_is_not_the_data() {
    for (name, columns) in [("vectors.mat", "flow,level"), ("struct.mat", "x0,x1"), ("timed.npz", "x0,x1")] {
        let series = read(fixture(name), "").series;
        assert_eq!((series.columns().join(",").as_str(), series.time(89)), (columns, Some("22.25")), "{name}");
    }
    assert_warned(fixture("struct.mat"), "", "`rec.in.x`");
    assert_eq!(read(fixture("vectors.mat"), "variable=level").series.columns(), ["level"]);
    assert_eq!(read(fixture("vectors.mat"), "variable=t&time_column=none").series.values()[(2, 0)], 0.5);
}

#[test]
fn other_binary_forms_are_read_or_named() {
    assert_eq!(show(fixture("half.parquet"), ""), "x | 1.5 | NaN | -2048");
    assert_refused(b"\x89HDF\r\n\x1a\n", "", &["HDF5", "numpy.save"]);
    let mut newer = fixture("clean.mat");
    newer[125] = 2;
    assert_refused(newer, "", &["MATLAB 7.3", "'-v7'"]);
}

#[test]
fn a_wav_from_a_pipe_is_read_to_its_end() {
    let whole = fixture("int16.wav");
    for length in [0, 0x7fff_f000, 0x8000_0000, u32::MAX] {
        let mut piped = whole.clone();
        [4, 40].into_iter().for_each(|at| piped[at..at + 4].copy_from_slice(&length.to_le_bytes()));
        assert_eq!(show(piped, ""), show(&whole, ""), "{length:x}");
    }
}

#[test]
fn an_annotation_goes_on_after_those_within_it() {
    let mut file = fixture("plus.edf");
    let notes = b"+0.5\x152\x14sleep\x14\0+1\x14cough\x14\0";
    let at = file.windows(2).position(|bytes| bytes == b"\x14\x14").unwrap() + 3;
    let free = at + file[at..].windows(notes.len() + 1).position(|bytes| bytes.iter().all(|&byte| byte == 0)).unwrap();
    file[free + 1..][..notes.len()].copy_from_slice(notes);
    let series = read(file, "").series;
    let notes = [3, 4, 8, 9, 12, 16, 19, 20].map(|row| series.attributes_at(row)["annotation"].clone());
    assert_eq!(notes, ["", "sleep", "cough", "sleep", "seizure", "sleep", "sleep", ""]);
}
