//! Each form of each container, written here from the fixtures, must give what the byte stream
//! gives.

pub(crate) mod faults;
mod inputs;
pub(crate) mod matroska;
pub(crate) mod mp4;
pub(crate) mod ts;

use crate::analysis::Stream;
use crate::analysis::report::Report;
use crate::finding::{Family, Severity};
use crate::h265::syntax::NalType;
use crate::ids::NalId;
use crate::progress::Progress;
use crate::testing::check_fully;

pub(crate) type Nal = Vec<u8>;

/// The access units of a stream.
#[derive(Clone)]
pub(crate) struct Clip(pub Vec<Vec<Nal>>);

fn kind(nal: &Nal) -> NalType {
    NalType(nal[0] >> 1)
}

fn is_set(nal: &Nal) -> bool {
    matches!(kind(nal), NalType::VPS | NalType::SPS | NalType::PPS)
}

fn is_in_base_layer(nal: &Nal) -> bool {
    nal[0] & 1 == 0 && nal[1] >> 3 == 0
}

fn big_endian(value: usize, bytes: usize) -> Vec<u8> {
    (value as u64).to_be_bytes()[8 - bytes..].to_vec()
}

pub(crate) fn open(file: Vec<u8>) -> Stream {
    Stream::from_bytes("file", file).unwrap()
}

pub(crate) fn check(file: Vec<u8>) -> Report {
    check_fully(&open(file))
}

fn refusal(file: Vec<u8>) -> String {
    Stream::from_bytes("file", file).unwrap_err().to_string()
}

pub(crate) fn byte_stream(units: &[Nal]) -> Vec<u8> {
    units.iter().flat_map(|nal| [&[0, 0, 0, 1], &nal[..]].concat()).collect()
}

fn sample(units: &[Nal], length_bytes: usize) -> Vec<u8> {
    units
        .iter()
        .flat_map(|nal| [big_endian(nal.len(), length_bytes), nal.clone()].concat())
        .collect()
}

impl Clip {
    pub fn of(fixture: &str) -> Self {
        Self::read(&open(
            std::fs::read(format!("{}/../fixtures/{fixture}.265", env!("CARGO_MANIFEST_DIR")))
                .unwrap(),
        ))
    }

    pub fn read(stream: &Stream) -> Self {
        let bytes = |id: NalId| stream.index().bytes(id).unwrap();
        Self(
            stream
                .index()
                .access_units
                .iter()
                .map(|unit| unit.nal_units().map(bytes).collect())
                .collect(),
        )
    }

    /// The samples, with their parameter sets or without.
    pub fn samples(&self, length_bytes: usize, has_sets: bool) -> Vec<Vec<u8>> {
        let kept = |unit: &Vec<Nal>| {
            unit.iter().filter(|nal| has_sets || !is_set(nal)).cloned().collect::<Vec<_>>()
        };
        self.0.iter().map(|unit| sample(&kept(unit), length_bytes)).collect()
    }

    /// What both records end with, for the base layer or for the others.
    fn arrays(&self, length_bytes: usize, of_base: bool) -> Vec<u8> {
        let sets: Vec<&Nal> = self.0[0]
            .iter()
            .filter(|nal| is_set(nal) && is_in_base_layer(nal) == of_base)
            .collect();
        let array = |nal: &&Nal| [vec![kind(nal).0, 0, 1], sample(&[nal.to_vec()], 2)].concat();
        [length_bytes as u8 - 1, sets.len() as u8]
            .into_iter()
            .chain(sets.iter().flat_map(array))
            .collect()
    }

    /// The content of `hvcC`.
    pub fn record(&self, length_bytes: usize) -> Vec<u8> {
        let index = open(byte_stream(&self.0[0])).index().clone();
        let sps = &index.pictures[0].active.sets.sps;
        let mut head = vec![1; 21];
        head[1] = sps.profile_tier_level.general.profile_idc;
        head[12] = sps.profile_tier_level.general_level_idc;
        let depths =
            [sps.format.bit_depth_luma_minus8 as u8, sps.format.bit_depth_chroma_minus8 as u8];
        head[16..19].copy_from_slice(&[sps.format.chroma_format_idc as u8, depths[0], depths[1]]);
        [head, self.arrays(length_bytes, true)].concat()
    }

    /// The content of `lhvC`.
    fn layered_record(&self) -> Vec<u8> {
        [vec![1, 0, 0, 0], self.arrays(4, false)].concat()
    }

    /// Asserts that `stream` has the findings and the pictures of this clip, and that its offsets
    /// point at its units.
    #[track_caller]
    fn assert_is(&self, stream: &Stream, file: &[u8]) {
        let summary = |report: Report| {
            let rules = report
                .all_findings()
                .map(|finding| finding.rule.to_string())
                .filter(|id| id != "container.other-tracks");
            (rules.collect::<Vec<_>>(), report.verdict, report.pictures, report.hashes_verified)
        };
        let expected = summary(check(byte_stream(&self.0.concat())));
        assert!(expected.3 > 0);
        assert_eq!(
            summary(stream.check(&Default::default(), &Progress::default()).unwrap()),
            expected
        );
        let others = |clip: &Self| {
            clip.0.concat().into_iter().filter(|nal| !is_set(nal)).collect::<Vec<_>>()
        };
        assert!(others(&Self::read(stream)) == others(self));
        for nal in stream.nal_units().filter(|nal| nal.nal_type.is_vcl()) {
            assert_eq!(file[nal.byte_offset as usize] >> 1, nal.nal_type.0);
        }
    }

    #[track_caller]
    fn assert_in(&self, file: Vec<u8>) -> Stream {
        let stream = open(file.clone());
        self.assert_is(&stream, &file);
        stream
    }
}

/// Eight pictures, with no clock and with one of each parameter set.
pub(crate) fn plain() -> Clip {
    Clip::of("main/low_delay_p")
}

fn rate(stream: &Stream) -> Option<(u32, u32)> {
    stream.container().unwrap().frame_rate.map(|rate| (rate.numerator, rate.denominator))
}

/// Asserts that the base of a stream is read, and that the report names `rest` and claims nothing
/// of it.
#[track_caller]
fn assert_is_split(file: Vec<u8>, rest: &str) {
    let report = check(file);
    assert_eq!(
        (report.verdict, report.hashes_verified),
        (crate::analysis::report::Verdict::Incomplete, 8)
    );
    assert!(
        report.unchecked[0].contains("in other tracks")
            && report.findings[0].message.contains(rest),
        "{report:?}"
    );
}

#[test]
fn an_unfinished_download_that_ends_in_zeros_is_named() {
    let clip = Clip::of("main/pcm");
    for whole in [mp4::Movie::of(&clip).bytes(), matroska::unlaced(&clip, false)] {
        let stream = open(whole.clone());
        let starts: Vec<usize> =
            stream.pictures().map(|picture| picture.byte_offset as usize).collect();
        for from in (starts[1] - 60..starts[1] + 30).chain((starts[1]..starts[2] - 20).step_by(97))
        {
            let mut file = whole.clone();
            file[from..].fill(0);
            let rules: Vec<String> =
                check(file).all_findings().map(|finding| finding.rule.to_string()).collect();
            assert_eq!(rules, ["container.truncated"], "from byte {from}");
        }
    }
}

#[test]
fn a_buffer_fault_that_hangs_on_guessed_sizes_is_a_warning() {
    let worst = |file| {
        check(file)
            .all_findings()
            .filter(|finding| finding.family() == Some(Family::Cpb))
            .map(|finding| finding.severity)
            .max()
    };
    assert_eq!(worst(mp4::Movie::of(&Clip::of("hrd/starved")).bytes()), Some(Severity::Error));
    // A muxer that repeats the parameter sets makes the stream larger than its encoder did.
    let mut repeating = Clip::of("hrd/vbr");
    let sets: Vec<Vec<u8>> = repeating.0[0].iter().filter(|nal| is_set(nal)).cloned().collect();
    let at = repeating.0[8].iter().position(|nal| kind(nal) == NalType::PREFIX_SEI).unwrap();
    repeating.0[8].splice(at..at, sets.iter().cycle().take(3000).cloned());
    assert_eq!(worst(byte_stream(&repeating.0.concat())), Some(Severity::Error));
    let movie =
        mp4::Movie::new(mp4::entry("hev1", &repeating.record(4)), repeating.samples(4, true));
    assert_eq!(worst(movie.bytes()), Some(Severity::Warning));
}
