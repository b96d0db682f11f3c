use super::*;
use crate::Error;
use crate::identity::{AmfPointer, AmfRegion, AmfSet, Lac, Nri, Rac, Tac};

/// Spells out `EPC`, `5GC`, `OAM` and `GPRS` for PLMN 345-12.
fn name(short: &str) -> Name {
    let text = short
        .replace("EPC", "epc.PLMN")
        .replace("5GC", "5gc.PLMN")
        .replace("OAM", "oam.PLMN")
        .replace("GPRS", "mnc012.mcc345.gprs");
    let text = text.replace("PLMN", "mnc012.mcc345.3gppnetwork.org");
    text.parse().unwrap()
}

/// Builds from `kind field=text ...`.
fn built(line: &str) -> Result<Name, Error> {
    let mut words = line.split(' ');
    let kind = words.next().unwrap().parse()?;
    let inputs = words.map(|word| word.split_once('=').unwrap());
    build(kind, inputs, &default_root())
}

fn class(short: &str) -> Class {
    classify(&name(short), &default_root())
}

#[rustfmt::skip]
const EXAMPLES: &[(&str, &str, &str)] = &[
    ("19.2", "epc", "EPC"),
    ("19.4.2.2", "apn apn=IMS", "ims.apn.EPC"),
    ("19.4.2.3", "tai tac=0B21", "tac-lb21.tac-hb0b.tac.EPC"),
    ("19.4.2.4", "mme mmegi=0x8001 mmec=1", "mmec01.mmegi8001.mme.EPC"),
    ("19.4.2.4", "mme-pool mmegi=0x8001", "mmegi8001.mme.EPC"),
    ("19.4.2.5", "rai lac=0x1001 rac=3", "rac0003.lac1001.rac.EPC"),
    ("19.4.2.6", "sgsn nri=0x3a lac=0x1001 rac=3", "nri-sgsn003a.rac0003.lac1001.rac.EPC"),
    ("19.4.2.7", "rnc rnc=0x25b", "rnc025b.rnc.EPC"),
    ("19.4.2.8", "node node=gw1", "gw1.node.EPC"),
    ("19.4.2.10", "enb enb=0x1a", "enb001a.enb.EPC"),
    ("19.4.2.10", "enb enb=0x12345", "enb12345.enb.EPC"),
    ("19.4.2.11", "lhn lhn=campus1", "lhncampus1.lhn.EPC"),
    ("19.4.2.12", "ucmf", "ucmf.EPC"),
    ("19.4.2.13", "pgw-set pgw_set=12", "set12.pgwset.EPC"),
    ("28.2", "5gc", "5GC"),
    ("28.2", "5gc nid=000007ed9d5", "5gc.nid000007ed9d5.PLMN"),
    ("28.3.2.3", "nrf", "nrf.5GC"),
    ("28.3.2.4", "nssf nid=000007ED9D5", "nssf.5gc.nid000007ed9d5.PLMN"),
    ("28.3.2.5", "amf node=amf1.cluster1.net2", "amf1.cluster1.net2.amf.5GC"),
    ("28.3.2.6", "5gs-tai tac=0x0b1a21", "tac-lb21.tac-mb1a.tac-hb0b.5gstac.5GC"),
    ("28.3.2.7", "amf-set amf_region=0x48 amf_set=1", "set001.region48.amfset.5GC"),
    ("28.3.2.7", "amf-set amf_region=0x48 amf_set=1 domain=example.com", "set001.region48.amfset.example.com"),
    ("28.3.2.8", "amf-instance amf_region=0x48 amf_set=1 amf_pointer=0x12", "pt12.set001.region48.amfi.5GC"),
    ("28.3.2.9", "smf-set smf_set=12", "set12.smfset.5GC"),
    ("28.3.2.9", "smf-set smf_set=12 domain=example.com", "set12.smfset.example.com"),
    ("28.3.2.10", "smsf node=a1", "a1.smsf.5GC"),
    ("28.17", "5gc-node node=upf1", "upf1.node.5GC"),
    ("23.2", "oam", "OAM"),
    ("23.3.2.2", "relay-oam tac=0x0b21 imei_tac=35209900", "tac-lb21.tac-hb0b.imei-tac35209900.eutran-rn.OAM"),
    ("23.3.2.3", "oam-cara", "cara.OAM"),
    ("23.3.2.3", "oam-segw vendor=ABCD", "vendorabcd.segw.OAM"),
    ("23.3.2.3", "oam-em", "em.OAM"),
    ("C.1", "gprs-rai lac=0x234b rac=0x3a", "rac003a.lac234b.GPRS"),
    ("C.1", "gprs-nri nri=0x3a lac=0x234b rac=0x3a", "nri003a.rac003a.lac234b.GPRS"),
    ("C.2", "gprs-sgsn sgsn_id=0x1b34", "sgsn1b34.GPRS"),
    ("C.3", "gprs-rnc rnc=0x1b34", "rnc1b34.GPRS"),
    ("9.1", "gprs-apn apn=internet", "internet.GPRS"),
];

#[test]
fn every_clause_builds_its_example_and_reads_it_back() {
    let root = default_root();
    let mut seen = Vec::new();
    for &(clause, line, expected) in EXAMPLES {
        let expected = name(expected);
        assert_eq!(built(&format!("{line} plmn=345-12")), Ok(expected.clone()));
        let parsed = parse(&expected, &root).unwrap();
        assert_eq!(Some(parsed.kind().name()), line.split(' ').next());
        assert_eq!(parsed.kind().clause(), clause);
        assert_eq!(build(parsed.kind(), parsed.inputs(), &root), Ok(expected));
        seen.push(parsed.kind());
    }
    seen.dedup();
    assert_eq!(seen, KINDS);
}

#[test]
fn typed_inputs_land_in_their_own_labels() {
    let names = Names::new("345-12".parse().unwrap(), &default_root());
    let nri = Nri(1);
    let lac = Lac(2);
    let rac = Rac(3);
    let imei_tac = "01234567".parse().unwrap();
    for (built, expected) in [
        (
            names.sgsn_nri(nri, lac, rac),
            "nri-sgsn0001.rac0003.lac0002.rac.EPC",
        ),
        (
            names.gprs_nri(nri, lac, rac),
            "nri0001.rac0003.lac0002.GPRS",
        ),
        (
            names.amf_instance(AmfRegion(1), AmfSet(2), AmfPointer(3)),
            "pt03.set002.region01.amfi.5GC",
        ),
        (
            names.relay_oam(Tac(0x102), imei_tac),
            "tac-lb02.tac-hb01.imei-tac01234567.eutran-rn.OAM",
        ),
    ] {
        assert_eq!(built, Ok(name(expected)));
    }
    assert_eq!(names.tai(Tac(0x1_0000)).unwrap_err().field(), Some("tac"));
}

#[test]
fn a_lab_has_its_own_root() {
    let root = name("lab.example");
    let tai = Names::new("001-01".parse().unwrap(), &root).tai(Tac(0x102));
    let tai = tai.unwrap();
    assert_eq!(
        tai,
        name("tac-lb02.tac-hb01.tac.epc.mnc001.mcc001.lab.example")
    );
    let parsed = parse(&tai, &root).unwrap();
    assert_eq!(parsed.fields(), [(Field::Tac, Value::Number(0x102))]);
    assert_eq!(classify(&tai, &default_root()), Class::Other);
}

#[test]
fn clause_19_4_2_2_takes_the_operator_from_the_replacement_then_the_apn() {
    let apn = "apn plmn=001-01 apn=internet.mnc012.mcc345.gprs";
    assert_eq!(built(apn), Ok(name("internet.apn.EPC")));
    assert_eq!(
        built(&format!(
            "{apn} apn_oi_replacement=province1.mnc015.mcc234.gprs"
        )),
        Ok(name(
            "internet.province1.apn.epc.mnc015.mcc234.3gppnetwork.org"
        ))
    );
}

#[test]
fn clause_9_1_limits_an_apn_to_100_octets() {
    let apn = |extra| {
        let id = "a".repeat(62);
        let extra = "b".repeat(extra);
        built(&format!(
            "apn apn={id} apn_oi_replacement={extra}.mnc012.mcc345.gprs"
        ))
    };
    let longest = parse(&apn(17).unwrap(), &default_root()).unwrap();
    assert_eq!(
        build(longest.kind(), longest.inputs(), &default_root()),
        apn(17)
    );
    assert_eq!(apn(18).unwrap_err().field(), Some("apn_oi_replacement"));
}

#[test]
fn clauses_2_8_2_and_2_10_2_map_the_other_identity() {
    for (line, expected) in [
        (
            "mme amf_region=0x48 amf_set=1 amf_pointer=0x12",
            "mmec52.mmegi4800.mme.EPC",
        ),
        (
            "amf-instance mmegi=0x4800 mmec=0x52",
            "pt12.set001.region48.amfi.5GC",
        ),
        (
            "mme lac=0x8001 rac=0xa8 p_tmsi=0xc0a80000",
            "mmeca8.mmegi8001.mme.EPC",
        ),
        ("gprs-rai mmegi=0x8001 mmec=2", "rac0002.lac8001.GPRS"),
        (
            "rai mmegi=0x1001 mmec=0xa8 m_tmsi=0xc0030000",
            "rac0003.lac1001.rac.EPC",
        ),
        (
            "sgsn lac=0x1001 rac=3 p_tmsi=0xc0a80000 nri_bits=5",
            "nri-sgsn0015.rac0003.lac1001.rac.EPC",
        ),
        (
            "sgsn mmegi=0x1001 mmec=0xa8 m_tmsi=0xc0030000 nri_bits=5",
            "nri-sgsn0015.rac0003.lac1001.rac.EPC",
        ),
    ] {
        let line = format!("{line} imsi=345120000000001 mnc_digits=2");
        assert_eq!(built(&line), Ok(name(expected)));
    }
}

#[test]
fn a_missing_or_contradictory_input_is_named() {
    for (line, field) in [
        ("tai tac=1", "plmn"),
        ("tai plmn=001-01", "tac"),
        ("tai plmn=001-01 tac=1 tac=2", "tac"),
        ("tai plmn=001-01 tac=1 lac=1", "lac"),
        ("epc imsi=001010000000001", "mnc_digits"),
        ("epc imsi=001010000000001 plmn=001-02", "imsi"),
        ("mme plmn=001-01 amf_region=1 amf_set=1", "amf_pointer"),
        (
            "amf-set plmn=001-01 mmegi=0x4800 mmec=1 amf_region=1",
            "amf_region",
        ),
        (
            "sgsn plmn=001-01 lac=1 rac=1 p_tmsi=1 nri_bits=0",
            "nri_bits",
        ),
        ("sgsn plmn=001-01 lac=1 rac=1 p_tmsi=1", "nri_bits"),
        ("sgsn plmn=001-01 lac=1 rac=1 nri_bits=1", "p_tmsi"),
        (
            "smf-set smf_set=1 domain=example.com nid=000007ed9d5",
            "nid",
        ),
    ] {
        assert_eq!(built(line).unwrap_err().field(), Some(field), "{line}");
    }
}

#[test]
fn a_malformed_name_gets_its_right_spelling() {
    for (short, advice) in [
        ("tac-lb300.tac-hb00.tac.EPC", "tac-lb00 to tac-lbff"),
        ("tac-lb200.tac-hb00.tac.EPC", "write tac-lbc8"),
        ("taclb01.tac-hb00.tac.EPC", "write tac-lb01"),
        ("*.tac-hb1.tac.EPC", "write tac-hb01"),
        ("tac-hb0b.tac-lb21.tac.EPC", "tac-lbHH.tac-hbHH.tac.epc"),
        ("tac-lb21.tac-hb0b.EPC", "tac-lbHH.tac-hbHH.tac.epc"),
        ("tac-lb21.tac-hb0b.5gstac.5GC", "tac-mbHH"),
        ("nri-sgsn01.rac0003.lac1001.rac.EPC", "write nri-sgsn0001"),
        ("nri0001.rac0003.lac1001.rac.EPC", "write nri-sgsn0001"),
        ("nri-sgsn0001.rac0003.lac1001.GPRS", "write nri0001"),
        ("rac03.lac1001.GPRS", "write rac0003"),
        ("rac123a.lac234b.GPRS", "too large for a RAC"),
        ("enb0001a.enb.EPC", "write enb001a"),
        (
            "pt40.set001.region48.amfi.5GC",
            "too large for an AMF pointer",
        ),
        ("racing.apn.EPC", "may not begin with rac"),
        ("ims.apn.epc.mnc01.mcc001.3gppnetwork.org", "write mnc001"),
        (
            "ims.apn.epc.mcc345.mnc012.3gppnetwork.org",
            "write mnc012.mcc345",
        ),
    ] {
        let class = class(short);
        let advised = matches!(&class, Class::Malformed(e) if e.to_string().contains(advice));
        assert!(advised, "{short}: {class:?}");
    }
    let host = class("topoff.eth1.mmec1.mmegi8001.mme.EPC");
    assert!(matches!(host, Class::BelowMalformed(_)), "{host:?}");
}

#[test]
fn wildcards_hosts_and_own_names_are_not_malformed() {
    for (short, expected) in [
        ("*.tac.EPC", "wildcard tai"),
        ("*.tac-hb01.tac.EPC", "wildcard tai"),
        ("*.apn.EPC", "wildcard apn"),
        ("*.GPRS", "wildcard gprs-apn"),
        ("*.mmegi8001.mme.EPC", "wildcard mme"),
        ("topoff.eth1.mmec01.mmegi8001.mme.EPC", "below mme"),
        (
            "topoff.eth1.nri-sgsn0001.sgsngi0001.rac0003.lac1001.rac.EPC",
            "below rai",
        ),
        ("_gtp._udp.pool.node.EPC", "below node"),
        ("tac-hb01.tac.EPC", "other"),
        ("lac1001.GPRS", "other"),
        ("north.tac.EPC", "other"),
        ("region1.5GC", "other"),
        ("region1.GPRS", "defined gprs-apn"),
        ("*.mmec01.mmegi8001.mme.EPC", "below mme"),
        ("rnc-pool.rnc.EPC", "other"),
        ("lac1001.lac.EPC", "other"),
        ("topon.s5.gw01.nodes.EPC", "other"),
        ("epdg.epc.mnc012.mcc345.pub.3gppnetwork.org", "other"),
    ] {
        let found = match class(short) {
            Class::Defined(parsed) => format!("defined {}", parsed.kind()),
            Class::Wildcard(parsed) => format!("wildcard {}", parsed.kind()),
            Class::Below(parsed) => format!("below {}", parsed.kind()),
            other => format!("{other:?}").to_lowercase(),
        };
        assert_eq!(found, expected, "{short}");
    }
}
