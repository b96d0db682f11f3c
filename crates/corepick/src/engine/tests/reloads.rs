use super::*;

const ROAMING: &str = r#"dns.route = [{ plmn = "999-99", servers = ["127.0.0.2"] }]"#;

#[tokio::test(start_paused = true)]
async fn a_new_route_expires_only_the_answers_that_it_takes_over() {
    let mut lab = Lab::new("");
    lab.select(&pgw("web")).await;
    lab.asked();
    lab.reload(ROAMING);
    assert!(!lab.at_once(&pgw("web")).is_stale());
    assert_eq!(lab.asked(), []);

    let node = name("main.node");
    lab.reload(&format!(
        r#"dns.route = [{{ domain = "{node}", servers = ["127.0.0.2"] }}]"#
    ));
    lab.select(&pgw("web")).await;
    let asked = lab.asked();
    assert!(
        asked.len() == 2 && asked.iter().all(|it| it.name.is_within(&node)),
        "{asked:?}"
    );
}

#[tokio::test(start_paused = true)]
async fn answers_of_other_servers_or_sources_serve_only_stale() {
    for toml in [
        r#"dns.servers = ["127.0.0.2"]"#,
        r#"dns.sources = ["127.0.0.3"]"#,
    ] {
        let mut lab = Lab::new("");
        lab.select(&pgw("web")).await;
        lab.reload(toml);
        lab.fail(|_| Fault::ServFail);
        assert!(lab.select(&pgw("web")).await.is_stale());
    }
}

#[tokio::test(start_paused = true)]
async fn lowered_limits_on_ttls_reach_cached_answers() {
    let mut lab = Lab::new("");
    lab.select(&pgw("web")).await;
    lab.error(&pgw("new")).await;
    seconds(10).await;
    lab.reload("cache = { max_negative_ttl_s = 5, max_ttl_s = 50 }");
    for entry in lab.selector.cache() {
        let left = if entry.records().is_empty() { 0 } else { 39 };
        assert_eq!(entry.ttl().as_secs(), left, "{entry:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn frequent_reloads_do_not_stop_the_snapshots() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cache");
    let toml = format!("cache.snapshot = {path:?}");
    let mut lab = Lab::new(&toml);
    lab.select(&pgw("web")).await;
    for _ in 0..7 {
        seconds(9).await;
        lab.reload(&toml);
    }
    assert!(path.exists());
}

#[tokio::test(start_paused = true)]
async fn a_lowered_min_ttl_reaches_cached_answers_also_across_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let toml = format!("cache.snapshot = {:?}", folder.path().join("cache"));
    for (ttl, kept) in [(2, 5), (0, 0)] {
        let mut lab = Lab::new(&format!("{toml}\ncache.min_ttl_s = 600"));
        lab.selector.flush(None);
        lab.script().ttl = Some(ttl);
        lab.select(&pgw("web")).await;
        seconds(3).await;
        lab.selector.save_snapshot().unwrap();
        lab.reload(&toml);
        for cache in [lab.selector.cache(), Lab::new(&toml).selector.cache()] {
            assert_eq!(cache.len(), kept);
            assert!(cache.iter().all(|entry| entry.ttl().is_zero()));
        }
    }
}
