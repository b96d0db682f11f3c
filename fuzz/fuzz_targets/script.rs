//! Any script applies without a panic, each record has its line, and everything shown is safe to print.

#![no_main]

use corepick_core::printable;
use corepick_zone::Loader;

const ZONE: &str = "$ORIGIN z.\n$TTL 9\n@ SOA a. b. 1 2 3 4 5\n@ NS a.\na A 192.0.2.1\nc CNAME a\n\
    n NAPTR 1 2 \"a\" \"x:y\" \"\" a\n*.w SRV 1 2 3 a\n";

/// A first line in each language, so that the fuzzer gets past telling them apart.
const OPENINGS: [&str; 4] = [
    "",
    "update add b.z 1 A 192.0.2.2\n",
    "create arecord b.z 192.0.2.2\n",
    "ADD RESREC: TYPE=A, ZONE=z, DOMAIN=b, IP=192.0.2.2;\n",
];

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    for opening in OPENINGS {
        let script = [opening.as_bytes(), octets].concat();
        let loader = Loader::new().includes(false).bytes("zone", ZONE.as_bytes());
        let applied = loader.script_bytes("script", &script).load();
        // No language can take a zone's SOA record away.
        assert!(
            applied
                .records()
                .any(|record| record.data().type_name() == "SOA")
        );
        for record in applied.records() {
            assert!(!record.source_line().is_empty());
        }
        for found in applied.diagnostics() {
            assert_eq!(printable(&found.message), found.message);
            assert_eq!(printable(&found.text), found.text);
        }
    }
});
