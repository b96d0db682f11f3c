//! Any named.conf is read without a panic, and everything shown is safe to print.

#![no_main]

use corepick_core::printable;
use corepick_zone::Loader;

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    // The opening makes it a configuration.
    let conf = [b"options { };\n", octets].concat();
    for loader in [Loader::new(), Loader::new().view("v")] {
        // As a stream on one side of a comparison, it can name no file of this machine.
        let zones = loader.apart_from([]).bytes("named.conf", &conf).load();
        assert_eq!(zones.records().len(), 0);
        assert!(zones.has_errors());
        for found in zones.diagnostics() {
            assert_eq!(printable(&found.message), found.message);
            assert_eq!(printable(&found.text), found.text);
        }
    }
});
