//! Any datagram, to a monitor that awaits an answer in each version.
#![no_main]

use std::time::{Duration, Instant};

use corepick_gtp::{Echo, Endpoint, Kind, Monitor, Policy, Reachability, Version};

libfuzzer_sys::fuzz_target!(|datagram: &[u8]| {
    let decoded = Echo::decode(datagram).ok();
    if let Some(echo) = decoded {
        assert_eq!(Echo::decode(&echo.encode()), Ok(echo));
    }

    let policy = Policy {
        interval: None,
        timeout: Duration::from_secs(1),
        attempts: 1,
        max_per_second: 10_000,
        never_answered_is_down: false,
    };
    let now = Instant::now();
    let address = ([127, 0, 0, 1], 2123).into();
    let endpoints = [Version::V1, Version::V2].map(|version| Endpoint { address, version });
    let mut monitor = Monitor::new(policy, 0, now);
    monitor.set_endpoints(&endpoints.into(), now);
    let awaited: Vec<_> = std::iter::from_fn(|| monitor.poll(now))
        .map(|(_, request)| Echo {
            kind: Kind::Response,
            ..request
        })
        .collect();

    let response = monitor.receive(address, datagram, now);
    assert_eq!(
        response.is_some(),
        decoded.is_some_and(|echo| echo.kind == Kind::Request)
    );
    assert_eq!(
        monitor
            .reports()
            .any(|path| path.reachability == Reachability::Up),
        decoded.is_some_and(|echo| awaited.contains(&echo))
    );
});
